/** The types that have a built-in dynamic, each with its default API version. */
const BY_NAMESPACE: Readonly<Record<string, readonly [apiVersion: string, ...types: string[]]>> = {
  App: ['2024-03-01', 'containerApps', 'managedEnvironments'],
  Authorization: ['2022-04-01', 'roleAssignments'],
  Cache: ['2023-08-01', 'redis'],
  Compute: [
    '2024-03-01',
    'availabilitySets',
    'sshPublicKeys',
    'virtualMachines',
    'virtualMachines/extensions',
    'virtualMachineScaleSets',
  ],
  ContainerInstance: ['2023-05-01', 'containerGroups'],
  ContainerRegistry: ['2023-07-01', 'registries'],
  ContainerService: ['2024-02-01', 'managedClusters'],
  DBforPostgreSQL: ['2022-12-01', 'flexibleServers'],
  DocumentDB: ['2024-05-15', 'databaseAccounts'],
  EventHub: ['2024-01-01', 'namespaces'],
  Insights: ['2020-02-02', 'components'],
  KeyVault: ['2023-07-01', 'vaults', 'vaults/secrets'],
  ManagedIdentity: ['2023-01-31', 'userAssignedIdentities'],
  Network: [
    '2024-01-01',
    ...['applicationGateways', 'bastionHosts', 'loadBalancers', 'natGateways', 'networkInterfaces'],
    ...['networkSecurityGroups', 'privateEndpoints', 'publicIPAddresses', 'routeTables'],
    ...['virtualNetworks', 'virtualNetworks/subnets'],
  ],
  OperationalInsights: ['2023-09-01', 'workspaces'],
  ServiceBus: ['2021-11-01', 'namespaces', 'namespaces/queues'],
  Sql: ['2021-11-01', 'servers', 'servers/databases'],
  Storage: ['2023-05-01', 'storageAccounts', 'storageAccounts/blobServices/containers'],
  Web: ['2023-12-01', 'serverfarms', 'sites'],
}

export const API_VERSIONS: ReadonlyMap<string, string> = new Map(
  Object.entries(BY_NAMESPACE).flatMap(([namespace, [apiVersion, ...types]]) =>
    types.map((type) => [`Microsoft.${namespace}/${type}`, apiVersion] as const),
  ),
)

/** Whether a type takes a `location`. Most child resources share their parent's location, and permissions have none. */
export function hasLocation(type: string): boolean {
  if (/^Microsoft\.(?:Authorization\/|Resources\/deployments$)/i.test(type)) return false
  return type.split('/').length === 2 || /\/(?:extensions|databases)$/.test(type)
}
