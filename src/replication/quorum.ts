/**
 * Waits until `enough` says so, asking it again each time a task ends, or until all have ended.
 * A task that throws before then ends the wait with its error.
 */
export function untilEnough(
  tasks: readonly Promise<unknown>[],
  enough: () => boolean,
): Promise<void> {
  return new Promise((resolve, reject) => {
    let running = tasks.length;
    const check = () => {
      if (running === 0 || enough()) resolve();
    };
    for (const task of tasks) {
      task.then(() => {
        running--;
        check();
      }, reject);
    }
    check();
  });
}
