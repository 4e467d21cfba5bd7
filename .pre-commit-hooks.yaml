- id: sfn-lint
  name: sfn lint
  description: Checks the CloudFormation templates among the staged files.
  entry: sfn lint --templates-only
  language: node
  files: \.(json|ya?ml|template)$
  require_serial: true
