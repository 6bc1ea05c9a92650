/** The page carries its worker and its input as gzip in base64. */

export function unpackStream(base64: string): ReadableStream<Uint8Array> {
  const binary = atob(base64);
  const bytes = new Uint8Array(binary.length);
  for (let index = 0; index < bytes.length; index++) bytes[index] = binary.charCodeAt(index);
  return new Blob([bytes]).stream().pipeThrough(new DecompressionStream('gzip'));
}

export const unpackText = async (base64: string): Promise<string> => new Response(unpackStream(base64)).text();
