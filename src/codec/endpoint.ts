/** One end of a connection, as it is shown and as it is typed. */

export interface Endpoint {
  readonly host: string;
  readonly port: number;
}

/** A host without brackets, and an IPv6 address in the short form of RFC 5952. */
export function canonicalHost(host: string): string {
  const bare = host.replace(/^\[(.*)\]$/, '$1').toLowerCase();
  const url = `http://[${bare}]`;
  return bare.includes(':') && URL.canParse(url) ? new URL(url).hostname.slice(1, -1) : bare;
}

export function formatEndpoint({ host, port }: Endpoint): string {
  return host.includes(':') ? `[${host}]:${port}` : `${host}:${port}`;
}

export function parseEndpoint(text: string): Endpoint | undefined {
  const match = /^(.+):(\d{1,5})$/.exec(text);
  return match ? { host: canonicalHost(match[1]), port: Number(match[2]) } : undefined;
}
