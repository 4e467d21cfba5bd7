import { definePlugin } from 'sfn-ts'

/** Dollars a month for each resource of a type. These figures are examples: put in your own. */
const PRICES: Readonly<Record<string, number>> = {
  'AWS::EC2::NatGateway': 33,
  'AWS::ElasticLoadBalancingV2::LoadBalancer': 16,
  'AWS::KMS::Key': 1,
}

export default definePlugin({
  name: 'cost',
  quiet: true,
  review({ plan }, { ui }) {
    const changes = plan.stacks.flatMap((stack) => stack.changes)
    const sum = (wanted: string) =>
      changes.reduce((total, { action, type }) => total + (action === wanted ? (PRICES[type] ?? 0) : 0), 0)
    const difference = sum('add') - sum('remove')
    ui.info(`Cost: ${difference < 0 ? '-' : '+'}$${Math.abs(difference)} a month`)
  },
})
