import { formatPath, type Path } from '../support/data.ts'
import { badInput, listed } from '../support/errors.ts'
import { formatPlace } from '../support/place.ts'
import type { Dialect } from '../template/dialect.ts'
import type { Part } from './draft.ts'
import { disagreements } from './merge.ts'

const MAX_REPORTED = 20

/** Refuses two fragments that give different values for the same path, since no fragment outranks another. */
export function refuseClashes(parts: readonly Part[], dialect: Dialect): void {
  const clashes = parts.flatMap(({ path, changes }) =>
    changes.flatMap((later, index) =>
      changes
        .slice(0, index)
        .filter(({ via }) => via[0]?.startsWith('fragment ') && via[0] !== later.via[0])
        .flatMap((earlier) =>
          disagreements(earlier.patch, later.patch, dialect).map((inside) => {
            const at: Path = [...path, ...inside]
            const [first, second] = [earlier, later].map(({ place }) => formatPlace(place(at)))
            return `${formatPath(at)} has one value in ${first} and another in ${second}.`
          }),
        ),
    ),
  )
  if (clashes.length === 0) return
  const message = listed('The fragments disagree:', clashes.slice(0, MAX_REPORTED))
  throw badInput('FRAGMENT_CONFLICT', message, 'Set it in one fragment, or give both the same value.')
}
