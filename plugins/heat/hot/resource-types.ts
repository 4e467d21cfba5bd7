const BY_SERVICE: Readonly<Record<string, string>> = {
  Aodh: `Alarm CompositeAlarm EventAlarm GnocchiAggregationByMetricsAlarm GnocchiAggregationByResourcesAlarm
    GnocchiResourcesAlarm LBMemberHealthAlarm`,
  Barbican: 'CertificateContainer GenericContainer Order RSAContainer Secret',
  Blazar: 'Host Lease',
  Cinder: 'EncryptedVolumeType QoSAssociation QoSSpecs Quota Volume VolumeAttachment VolumeType',
  Designate: 'RecordSet Zone',
  Glance: 'Image WebImage',
  Heat: `AccessPolicy AutoScalingGroup CloudConfig Delay DeployedServer InstanceGroup MultipartMime None
    RandomString ResourceChain ResourceGroup ScalingPolicy SoftwareComponent SoftwareConfig
    SoftwareDeployment SoftwareDeploymentGroup Stack StructuredConfig StructuredDeployment
    StructuredDeploymentGroup SwiftSignal SwiftSignalHandle TestResource UpdateWaitConditionHandle Value
    WaitCondition WaitConditionHandle`,
  Ironic: 'Port',
  Keystone: 'Domain Endpoint Group GroupRoleAssignment Project Region Role Service User UserRoleAssignment',
  Magnum: 'Cluster ClusterTemplate',
  Manila: 'SecurityService Share ShareNetwork ShareType',
  Mistral: 'CronTrigger ExternalResource Workflow',
  Monasca: 'AlarmDefinition Notification',
  Neutron: `AddressScope ExtraRoute ExtraRouteSet Firewall FirewallPolicy FirewallRule FloatingIP
    FloatingIPAssociation FloatingIPPortForward FlowClassifier IKEPolicy IPsecPolicy IPsecSiteConnection
    L2Gateway L2GatewayConnection LBaaS::HealthMonitor LBaaS::L7Policy LBaaS::L7Rule LBaaS::Listener
    LBaaS::LoadBalancer LBaaS::Pool LBaaS::PoolMember MeteringLabel MeteringRule Net NetworkGateway Port
    PortChain PortPair PortPairGroup ProviderNet QoSBandwidthLimitRule QoSDscpMarkingRule
    QoSMinimumBandwidthRule QoSMinimumPacketRateRule QoSPolicy Quota RBACPolicy Router RouterInterface
    SecurityGroup SecurityGroupRule Segment Subnet SubnetPool TaaS::TapFlow TaaS::TapService Trunk
    VPNService`,
  Nova: 'Flavor HostAggregate KeyPair Quota Server ServerGroup',
  Octavia: 'Flavor FlavorProfile HealthMonitor L7Policy L7Rule Listener LoadBalancer Pool PoolMember Quota',
  Sahara: 'Cluster ClusterTemplate DataSource ImageRegistry Job JobBinary NodeGroupTemplate',
  Senlin: 'Cluster Node Policy Profile Receiver',
  Swift: 'Container',
  Trove: 'Cluster Instance',
  Vitrage: 'Template',
  Zaqar: 'MistralTrigger Queue SignedQueueURL Subscription',
  Zun: 'Container',
}

/** The types that Heat 19 registers and does not hide. `t.resource` also accepts any other type. */
export const RESOURCE_TYPES: readonly string[] = Object.entries(BY_SERVICE).flatMap(([service, names]) =>
  names.split(/\s+/).map((name) => `OS::${service}::${name}`),
)
