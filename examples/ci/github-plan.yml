# Copy to .github/workflows/plan.yml. It plans each pull request, and posts the plan as a comment.
name: plan
on: pull_request
permissions:
  contents: read
  id-token: write
  pull-requests: write
jobs:
  plan:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with: { node-version: 22 }
      - uses: aws-actions/configure-aws-credentials@v4
        with:
          role-to-assume: ${{ vars.READ_ONLY_ROLE }}
          aws-region: ${{ vars.AWS_REGION }}
      - run: npm ci
      - run: npx sfn deploy --env prod --dry-run --prune --format markdown > plan.md
      - run: gh pr comment "$PULL_REQUEST" --body-file plan.md --edit-last --create-if-none
        env:
          GH_TOKEN: ${{ github.token }}
          PULL_REQUEST: ${{ github.event.number }}
