/** A template whose user data is one `Fn::Sub` of `count` parameters that are each true or false. */
export function withSwitches(count: number) {
  const names = Array.from({ length: count }, (_, index) => `Switch${index}`)
  const declaration = { Type: 'String', AllowedValues: ['true', 'false'], Default: 'false' }
  const script = names.map((name) => `configure --${name}=\${${name}}\n`).join('')
  const LaunchTemplateData = { UserData: { 'Fn::Base64': { 'Fn::Sub': script } } }
  return {
    Parameters: Object.fromEntries(names.map((name) => [name, declaration])),
    Resources: { Machine: { Type: 'AWS::EC2::LaunchTemplate', Properties: { LaunchTemplateData } } },
  }
}
