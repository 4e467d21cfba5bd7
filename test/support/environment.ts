/** Dummy credentials and an endpoint on loopback where nothing listens: no test can reach AWS. */
export const OFFLINE = {
  AWS_ACCESS_KEY_ID: 'testing',
  AWS_SECRET_ACCESS_KEY: 'testing',
  AWS_REGION: 'us-east-1',
  AWS_ENDPOINT_URL: 'http://127.0.0.1:9',
  AWS_EC2_METADATA_DISABLED: 'true',
  AWS_CONFIG_FILE: '/dev/null',
  AWS_SHARED_CREDENTIALS_FILE: '/dev/null',
  AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED: 'true',
}

export function goOffline() {
  for (const name of Object.keys(process.env))
    if (/^(?:AWS_|SFN_|OS_|AZURE_|FORCE_COLOR)|^(?:https?|no)_proxy$/i.test(name)) delete process.env[name]
  Object.assign(process.env, OFFLINE)
}
