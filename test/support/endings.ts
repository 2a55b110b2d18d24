/** Test files share their modules, so a helper's own `afterAll` would serve only the first file. */
export const endings: (() => Promise<unknown>)[] = [];

export function afterEachFile(ending: () => Promise<unknown>): void {
  endings.push(ending);
}
