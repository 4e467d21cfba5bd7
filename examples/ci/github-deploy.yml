# Copy to .github/workflows/deploy.yml. Give the GitHub environment `production` required reviewers:
# they read the plan in the summary of the first job, and their approval starts the second job.
name: deploy
on:
  push:
    branches: [main]
concurrency: production
permissions:
  contents: read
  id-token: write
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
      - run: npx sfn deploy --env prod --dry-run --prune --out plan.json
      - uses: actions/upload-artifact@v4
        with: { name: plan, path: plan.json }
  apply:
    needs: plan
    environment: production
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with: { node-version: 22 }
      - uses: aws-actions/configure-aws-credentials@v4
        with:
          role-to-assume: ${{ vars.DEPLOY_ROLE }}
          aws-region: ${{ vars.AWS_REGION }}
      - uses: actions/download-artifact@v4
        with: { name: plan }
      - run: npm ci
      - run: npx sfn deploy --env prod --from-plan plan.json
