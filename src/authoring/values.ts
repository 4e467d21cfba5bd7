type FunctionName =
  | 'Ref'
  | `Fn::${'Base64' | 'Cidr' | 'FindInMap' | 'GetAtt' | 'GetAZs' | 'GetStackOutput' | 'If' | 'ImportValue' | 'Join'}`
  | `Fn::${'Length' | 'Select' | 'Split' | 'Sub' | 'ToJsonString' | 'Transform' | 'RefAll' | 'ValueOf' | 'ValueOfAll'}`

type TestName =
  'Condition' | `Fn::${'And' | 'Or' | 'Not' | 'Equals' | 'Contains' | 'EachMemberEquals' | 'EachMemberIn'}`

type CallOf<Name extends string> = Name extends unknown ? { readonly [Key in Name]: unknown } : never

/** A value that CloudFormation works out: what `fn` returns, or the same written by hand. */
export type Intrinsic = CallOf<FunctionName>

/** What a condition or a rule's assertion is made of. */
export type Test = CallOf<TestName>

export type Value<Literal> = Literal | Intrinsic

// CloudFormation holds every scalar as text, so quotes around a number or a boolean make no difference.
export type Text = Value<string | number>
export type Numeric = Value<number | `${number}`>
export type Flag = Value<boolean | 'true' | 'false'>
export type Scalar = Value<string | number | boolean>
export type List<Item> = Value<readonly Item[]>
export type Table<Item> = Value<{ readonly [key: string]: Item }>
export type Json = object | string
export type Tag = Value<{ readonly Key: Text; readonly Value: Text }>

/** A change to `Shape`. Maps are merged, any other value replaces the old value, and `null` removes a key. */
export type Patch<Shape> = Shape extends Intrinsic | readonly unknown[]
  ? Shape
  : Shape extends object
    ? { readonly [Key in keyof Shape]?: Patch<Shape[Key]> | null }
    : Shape
