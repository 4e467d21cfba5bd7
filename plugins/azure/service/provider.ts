import type { DeploymentStack } from '@azure/arm-resourcesdeploymentstacks'
import type { Entry, Host, Operation, Provider, ProviderAccount, StackRequest, TemplateLocation, Ui } from 'sfn-ts'
import { SfnError } from 'sfn-ts'
import { badInput } from '../../shared/errors.ts'
import { Parameter } from '../arm/parameters.ts'
import { isSame } from '../data.ts'
import { type AzureAccount, readAccount } from './account.ts'
import { Connection } from './connection.ts'
import { causeOf, errorIn, type Reply } from './errors.ts'
import { AzureReader, STACK_NAME } from './reader.ts'
import { actionFor, documentAt, isDeployed, parametersFor, stackFor } from './requests.ts'
import { valuesOf } from './shapes.ts'

/** Azure validates a template under a stack's name, without creating that stack. */
const VALIDATED_AS = 'sfn-validate'

export function openAzure(account: ProviderAccount, host: Host): Provider {
  const checked = readAccount(account, host.env)
  return new AzureProvider(checked, new Connection(checked, host), host.ui)
}

class AzureProvider extends AzureReader implements Provider {
  readonly #ui: Ui

  constructor(account: AzureAccount, connection: Connection, ui: Ui) {
    super(account, connection)
    this.#ui = ui
  }

  async create(request: StackRequest): Promise<Operation> {
    const name = request.stack
    if (!STACK_NAME.test(name))
      throw badInput('STACK_NAME_INVALID', `"${name}" is not a valid stack name.`, 'Azure takes up to 90 characters.')
    // Azure uses one request to create and to update, and the stack may have appeared while the user answered
    // questions.
    if (await this.fetch(name)) throw badInput('STACK_EXISTS', `The stack ${name} already exists.`)
    await this.#send('create', name, this.#stackFor(request, await this.#templateFor(request)))
    this.startJournal(this.idOf(name), 'CREATE')
    return { stackId: this.idOf(name) }
  }

  async update(request: StackRequest): Promise<Operation | undefined> {
    const existing = await this.#require(request.stack)
    const template = await this.#templateFor(request)
    const wanted = this.#stackFor(request, template, existing)
    const isComparable =
      isSame(existing.properties?.provisioningState, 'succeeded') &&
      !valuesOf(existing.properties, template).forgottenParameters?.length
    if (isComparable && isDeployed(wanted, existing, await this.templateIfAny(request.stack))) return undefined
    await this.#send('update', this.nameOf(request.stack), wanted)
    this.startJournal(request.stack, 'UPDATE', existing)
    return { stackId: request.stack }
  }

  async destroy(stackId: string): Promise<Operation> {
    const [name, existing] = [this.nameOf(stackId), await this.#require(stackId)]
    const action = actionFor(this.account, existing)
    if (isSame(action.resources, 'detach'))
      this.#ui.warn(`The resources of ${name} stay in Azure, since its actionOnUnmanage is detach.`)
    await this.connection.begin(`delete ${name}`, (stacks, group, options) =>
      stacks.beginDeleteAtResourceGroup(group, name, {
        ...options,
        unmanageActionResources: action.resources,
        unmanageActionResourceGroups: action.resourceGroups,
        unmanageActionManagementGroups: action.managementGroups,
      }),
    )
    this.startJournal(stackId, 'DELETE', existing)
    return { stackId }
  }

  async validate(location: TemplateLocation): Promise<void> {
    const template = documentAt(location)
    const required = [...Parameter.allOf(template)].filter(([, { isRequired }]) => isRequired)
    const parameters = Object.fromEntries(required.map(([name, { standIn, type }]) => [name, { value: standIn, type }]))
    if (required.length > 0)
      this.#ui.info(`Note: Azure validates with values, so these get stand-ins: ${Object.keys(parameters).join(', ')}.`)
    // The refusal is read from the reply, because the SDK's own error drops the details that hold the cause.
    let refusal: ReturnType<typeof errorIn>
    const onResponse = ({ status, parsedBody }: Reply): void => {
      refusal = status < 300 ? errorIn(parsedBody) : undefined
    }
    const stack = stackFor(this.account, { template, parameters })
    await this.connection.call('validate the template', (stacks, group, options) =>
      stacks
        .beginValidateStackAtResourceGroupAndWait(group, VALIDATED_AS, stack, { ...options, onResponse })
        .catch((error: unknown) => refusal ?? Promise.reject(error)),
    )
    if (refusal) throw new SfnError('SERVICE_REFUSED', `Cannot validate the template: ${causeOf(refusal)}`)
  }

  async inventory(parameterType: string): Promise<never> {
    throw badInput('PROVIDER_UNSUPPORTED', `Azure has no parameters of the type ${parameterType}.`)
  }

  async #require(stackId: string): Promise<DeploymentStack> {
    const stack = await this.fetch(stackId)
    if (stack) return stack
    throw badInput('STACK_NOT_FOUND', `The stack ${this.nameOf(stackId)} no longer exists.`)
  }

  async #templateFor({ template, stack }: StackRequest): Promise<Entry> {
    return template ? documentAt(template) : this.template(stack)
  }

  #stackFor(request: StackRequest, template: Entry, existing?: DeploymentStack): DeploymentStack {
    const parameters = parametersFor(template, request, existing, this.#ui)
    return stackFor(this.account, { template, parameters, tags: request.tags }, existing)
  }

  #send(verb: string, name: string, stack: DeploymentStack): Promise<void> {
    return this.connection.begin(`${verb} ${name}`, (stacks, group, options) =>
      stacks.beginCreateOrUpdateAtResourceGroup(group, name, stack, options),
    )
  }
}
