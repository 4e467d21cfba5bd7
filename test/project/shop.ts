import { Project } from '../support/project.ts'
import { topic } from '../support/templates.ts'

const text = { Type: 'String' }

export const network = (CidrBlock: string, Tags: object[] = []) => ({
  Resources: { Vpc: { Type: 'AWS::EC2::VPC', Properties: { CidrBlock, Tags } } },
  Outputs: { VpcId: { Value: { Ref: 'Vpc' } }, Cidr: { Value: CidrBlock } },
})

export const SUBNETS = {
  Parameters: { VpcId: text },
  Resources: {
    Subnet: { Type: 'AWS::EC2::Subnet', Properties: { VpcId: { Ref: 'VpcId' }, CidrBlock: '10.0.1.0/24' } },
  },
  Outputs: { SubnetId: { Value: { Ref: 'Subnet' } } },
}

export const DB = {
  Parameters: { Group: text },
  Resources: {
    Database: {
      Type: 'AWS::RDS::DBCluster',
      DeletionPolicy: 'Delete',
      Properties: { Engine: 'aurora-mysql', DBSubnetGroupName: { Ref: 'Group' } },
    },
  },
}

export const labelled = (sections: object = {}, declared: object = {}) => ({
  Parameters: { Label: { ...text, ...declared } },
  Resources: { Topic: topic({ DisplayName: { Ref: 'Label' } }) },
  ...sections,
})

export const STACKS = {
  network: { template: 'network' },
  subnets: { template: 'subnets', applyStacks: ['network'] },
  db: { template: 'db', parameters: { Group: { stackOutput: 'subnets.SubnetId' } } },
  alerts: { template: 'alerts', parameters: { Label: { stackOutput: 'network.Cidr' } } },
}

export const settings = (more: object = {}, stacks: object = STACKS) => ({
  '.sfn.json': { stacks, ...more, callbacks: { require: ['parameters'], ...more.callbacks } },
})

/** db needs subnets, which needs network. alerts takes a value that network's template spells out. */
export const SHOP = {
  ...settings(),
  'templates/network.json': network('10.0.0.0/16'),
  'templates/subnets.json': SUBNETS,
  'templates/db.json': DB,
  'templates/alerts.json': labelled(),
}

export const NEW_VPC = { 'templates/network.json': network('10.1.0.0/16') }

export const inSandbox = (files: object) => new Project({ ...files }, { SFN_SANDBOX: '1' })

export async function deployed(files: object = SHOP) {
  const project = inSandbox(files)
  await project.ok('deploy --yes')
  return project
}

/** The rows of a command's JSON, by stack. */
export async function rows(project: Project, line: string) {
  return Object.fromEntries((await project.run(`${line} --json`)).json.stacks.map((row) => [row.name, row]))
}
