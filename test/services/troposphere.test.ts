import { join } from 'node:path'
import { expect, test } from 'vitest'
import { Project } from '../support/project.ts'
import { pythonTool } from './support/python.ts'

const NETWORK = `from troposphere import Output, Ref, Template, ec2
from sizes import CIDR
t = Template()
t.add_output(Output("VpcId", Value=Ref(t.add_resource(ec2.VPC("Vpc", CidrBlock=CIDR)))))
print(t.to_yaml())`

const APP = `from troposphere import Output, Parameter, Ref, Template, ec2
t = Template()
vpc = t.add_parameter(Parameter("VpcId", Type="String"))
t.add_resource(ec2.SecurityGroup("Web", GroupDescription="web", VpcId=Ref(vpc)))
t.add_output(Output("Seen", Value=Ref(vpc)))
print(t.to_json())`

const PLATFORM = `from troposphere import Template, cloudformation
t = Template()
t.add_resource(cloudformation.Stack("ANetwork", TemplateURL="./network.py"))
t.add_resource(cloudformation.Stack("BApp", TemplateURL="./app.py"))
print(t.to_json())`

test('troposphere templates are linted, nested, wired, created and updated', async () => {
  const python = join(pythonTool('troposphere==4.11.1'), 'python')
  const project = new Project(
    {
      '.sfn.json': { loaders: { '.py': { run: '"$PYTHON" -B "$SFN_FILE"' } } },
      'templates/sizes.py': 'CIDR = "10.0.0.0/16"',
      'templates/network.py': NETWORK,
      'templates/app.py': APP,
      'templates/platform.py': PLATFORM,
    },
    { PYTHON: python },
  )
  await project.ok('lint')
  await project.ok('create platform --file platform')
  expect((await project.ok('describe platform --json')).stdout).toMatch(/"Seen": "vpc-/)

  project.write({ 'templates/sizes.py': 'CIDR = "10.1.0.0/16"' })
  expect((await project.ok('update platform --file platform --yes')).output).toContain('10.1.0.0/16')

  const broken = await project.write({ 'templates/sizes.py': 'CIDR = 16' }).run('print --file platform')
  expect(broken).toMatchObject({ code: 2, stderr: expect.stringMatching(/network\.py exited with code 1.*TypeError/s) })
})
