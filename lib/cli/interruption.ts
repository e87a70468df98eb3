const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
/** Under npx, one Ctrl-C comes from the terminal and again from npm. Nobody means a second one so soon. */
const ECHO_MS = 1000;

/** Calls `stop` at Ctrl-C, or when the terminal closes. A later one ends the process. Gives the way to stop listening. */
export function onInterruption(stop: () => void): () => void {
  let isStopping = false;
  const release = () => {
    for (const signal of SIGNALS) process.off(signal, listener);
  };
  const listener = () => {
    if (isStopping) return;
    isStopping = true;
    setTimeout(release, ECHO_MS).unref();
    stop();
  };
  for (const signal of SIGNALS) process.on(signal, listener);
  // Once it is stopping, the echo may yet come during the clean-up.
  return () => void (isStopping || release());
}
