import { describe, expect, it } from 'vitest'
import { REVIEWED_TYPES_FILE, reviewedTypes } from '../../scripts/reviewed-types.ts'
import { factsOf, knownTypes } from '../../src/template/resource-facts.ts'
import { topic } from '../support/templates.ts'
import { deployed } from './scenes.ts'

describe(REVIEWED_TYPES_FILE, () => {
  const reviewed = reviewedTypes()

  it('has a verdict on every type of the service specification', () => {
    expect(knownTypes().filter((type) => !reviewed.has(type))).toEqual([])
  })

  it('names no type that the specification lacks', () => {
    expect([...reviewed.keys()].filter((type) => !factsOf(type))).toEqual([])
  })

  it('marks exactly the types that the guard covers, those of the specification included', () => {
    expect(knownTypes().filter((type) => factsOf(type)?.stateful !== reviewed.get(type))).toEqual([])
  })
})

describe('the guard against data loss', () => {
  const withResource = (Store?: object) => ({ 'app.json': { Resources: { Topic: topic(), Store } } })

  async function losesData(before: object, after?: object) {
    const project = (await deployed(withResource(before))).write(withResource(after))
    const { changes } = (await project.ok('diff app -f app.json --json')).json
    expect(changes).toHaveLength(1)
    return changes[0].losesData
  }

  it.each([
    ['DSQL::Cluster', true],
    ['MemoryDB::Cluster', true],
    ['S3Tables::Table', true],
    ['S3Express::DirectoryBucket', true],
    ['ECR::Repository', true],
    ['ElastiCache::ServerlessCache', true],
    ['RedshiftServerless::Namespace', true],
    ['Serverless::SimpleTable', true],
    ['RedshiftServerless::Workgroup', false],
    ['MemoryDB::SubnetGroup', false],
    ['S3Tables::TablePolicy', false],
    ['DAX::Cluster', false],
  ])('says of a removed AWS::%s that it loses data: %s', async (type, expected) => {
    expect(await losesData({ Type: `AWS::${type}` })).toBe(expected)
  })

  it.each([
    ['AWS::DocDB::DBCluster', false],
    ['AWS::MemoryDB::Cluster', true],
  ])('trusts a Snapshot policy only where the service takes one: %s', async (Type, expected) => {
    expect(await losesData({ Type, DeletionPolicy: 'Snapshot' })).toBe(expected)
  })

  it.each([
    [{ TableName: 'other' }, true],
    [{ Tags: { team: 'a' } }, false],
  ])('follows what replaces a SimpleTable: %j', async (Properties, expected) => {
    const Type = 'AWS::Serverless::SimpleTable'
    expect(await losesData({ Type }, { Type, Properties })).toBe(expected)
  })
})
