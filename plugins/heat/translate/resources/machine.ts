import type { Entry } from 'sfn-ts'
import type { Part } from '../part.ts'
import type { Resource } from '../resource.ts'
import type { Scope } from '../scope.ts'

const ROOT_DEVICES: readonly string[] = ['/dev/sda1', '/dev/xvda']

/**
 * Translates the settings that instances, launch configurations and launch templates share to a Nova server's
 * properties.
 */
export function machineOf(scope: Scope<Resource>, settings: Part): Entry {
  for (const extra of ['EbsOptimized', 'Monitoring', 'InstanceMonitoring', 'DisableApiTermination']) {
    settings.get(extra).is(false)
  }
  const userData = settings.get('UserData').attempt((part) => decoded(scope, part))
  return {
    image: scope.required(settings.get('ImageId')),
    flavor: scope.required(settings.get('InstanceType')),
    key_name: scope.optional(settings.get('KeyName')),
    user_data: userData,
    user_data_format: 'RAW',
  }
}

/** Removes `Fn::Base64` from user data, because Heat encodes user data by itself. */
function decoded(scope: Scope<Resource>, userData: Part): unknown {
  if (typeof userData.value !== 'string') {
    const text = userData.get('Fn::Base64')
    return text.isPresent ? scope.required(text, 'text') : userData.refuse('it must be text or a call of Fn::Base64')
  }
  const text = Buffer.from(String(userData.take()), 'base64').toString()
  const isText = Buffer.from(text).toString('base64') === userData.value.replace(/\s/g, '')
  return isText ? text : userData.refuse('it is not text in Base64')
}

/**
 * Boots from a volume when the root device is mapped. Other devices need an `owner` resource to add their volumes to.
 */
export function withDisks(scope: Scope<Resource>, machine: Entry, settings: Part, owner?: Resource): Entry {
  const disks = settings.get('BlockDeviceMappings').each((mapping): Entry => {
    const [device, ebs] = [mapping.get('DeviceName'), mapping.get('Ebs')]
    const size = scope.required(ebs.get('VolumeSize'))
    const common = { delete_on_termination: scope.optional(ebs.get('DeleteOnTermination'), true) }
    ebs.get('Encrypted').is(false)
    if (device.is(...ROOT_DEVICES)) return { boot_index: 0, image: machine.image, volume_size: size, ...common }
    if (!owner) return mapping.refuse('the servers of a group can have only their root device mapped')
    const volume = {
      size,
      snapshot_id: scope.optional(ebs.get('SnapshotId')),
      volume_type: scope.optional(ebs.get('VolumeType')),
    }
    if (common.delete_on_termination !== true && !ebs.get('DeleteOnTermination').is(true)) {
      ebs.get('DeleteOnTermination').caveat('the volume outlives the server, but is deleted with the stack')
    }
    const id = owner.add('OS::Cinder::Volume', volume, `disk${mapping.key}`)
    return { boot_index: -1, device_name: scope.required(device), volume_id: id }
  })
  const bootsFromVolume = disks.some((disk) => disk.boot_index === 0)
  return { ...machine, image: bootsFromVolume ? undefined : machine.image, block_device_mapping_v2: disks }
}

/** Translates whichever list of security groups the settings have. */
export function securityGroupsOf(scope: Scope<Resource>, settings: Part): unknown {
  const lists = ['SecurityGroupIds', 'SecurityGroups', 'GroupSet', 'Groups'].map((key) => settings.get(key))
  const list = lists.find((part) => part.isPresent)
  return list && scope.values(list)
}
