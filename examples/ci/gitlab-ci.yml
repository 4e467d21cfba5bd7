# Copy to .gitlab-ci.yml. The jobs take their AWS credentials from the project's CI/CD variables.
default:
  image: node:22
  before_script:
    - npm ci

plan:
  stage: build
  rules:
    - if: $CI_PIPELINE_SOURCE == "merge_request_event"
    - if: $CI_COMMIT_BRANCH == $CI_DEFAULT_BRANCH
  script:
    - npx sfn deploy --env prod --dry-run --prune --out plan.json --format markdown > plan.md
  artifacts:
    expose_as: plan
    paths: [plan.md, plan.json]

apply:
  stage: deploy
  needs: [plan]
  environment: production
  resource_group: production
  rules:
    - if: $CI_COMMIT_BRANCH == $CI_DEFAULT_BRANCH
      when: manual
  script:
    - npx sfn deploy --env prod --from-plan plan.json
