/** A function that makes instances of a kernel, each with its own memory. It compiles once, on first use. */
export function kernelFactory<Exports>(base64: string): () => Exports & { memory: WebAssembly.Memory } {
  let compiled: WebAssembly.Module | undefined;
  return () => {
    compiled ??= new WebAssembly.Module(Buffer.from(base64, 'base64'));
    return new WebAssembly.Instance(compiled).exports as Exports & { memory: WebAssembly.Memory };
  };
}
