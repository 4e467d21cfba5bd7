import { execFileSync } from 'node:child_process'
import { dirname, join } from 'node:path'
import { expect, test } from 'vitest'
import { mayHaveAttribute } from '../../../src/providers/sandbox/attributes.ts'
import { cfnLintPath } from './tools.ts'

const LIST_ATTRIBUTES = `
import json
from cfnlint.schema import PROVIDER_SCHEMA_MANAGER as schemas
types = [name for name in schemas.get_resource_types('us-east-1') if name.startswith('AWS::')]
print(json.dumps([[name, attribute] for name in types for attribute in schemas.get_type_getatts(name, 'us-east-1')]))`

test('the sandbox accepts every attribute that cfn-lint accepts', () => {
  const python = join(dirname(cfnLintPath()), 'python')
  const pairs: [string, string][] = JSON.parse(
    execFileSync(python, ['-c', LIST_ATTRIBUTES], { encoding: 'utf8', maxBuffer: 2 ** 30 }),
  )
  // The sandbox checks no attribute in a template with the SAM transform.
  const checked = pairs.filter(([type]) => !type.startsWith('AWS::Serverless::'))
  expect(checked.length).toBeGreaterThan(5000)
  expect(checked.filter(([type, attribute]) => !mayHaveAttribute(type, attribute))).toEqual([])
})
