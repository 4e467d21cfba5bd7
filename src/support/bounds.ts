/** sfn's own limits on what it reads. Each limit is far above real use, and docs/limits.md lists them. */
export const BOUNDS = {
  fileBytes: 16 * 2 ** 20,
  /** How deep maps and lists may be nested, and how long a chain of conditions may be. */
  depth: 200,
  /** How many values one document may have, once its aliases and loops are expanded. */
  values: 500_000,
  /** How many tokens a YAML file may have. A value takes about four, and the parser holds all of them in memory. */
  yamlTokens: 1_000_000,
  stackDepth: 32,
  templatesInTree: 2_500,
  /** Counted with links followed, since links to folders can multiply files. */
  filesInAsset: 250_000,
  /** The size of the files in one zip. It keeps every offset within the 4 GB of the classic zip format. */
  zippedAssetBytes: 3 * 2 ** 30,
} as const
