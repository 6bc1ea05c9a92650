/** The failures of the system, in plain words. */
import { SystemError } from '../commands/job/outcome.js';

/** The reader of the output has gone, as `head` does. */
export class ClosedOutput extends Error {}

const REASONS: Readonly<Record<string, string>> = {
  ENOENT: 'no such file or folder',
  EACCES: 'permission denied',
  EPERM: 'permission denied',
  EISDIR: 'it is a folder',
  ENOTDIR: 'a part of the path is not a folder',
  EEXIST: 'a file of that name is in the way',
  ENOSPC: 'no space left on the disk',
  EDQUOT: 'the disk quota is used up',
  EFBIG: 'the file would be too large',
  EROFS: 'the file system is read-only',
  ENAMETOOLONG: 'the name is too long',
  ELOOP: 'its links form a loop',
  EBADF: 'it is not open for that',
  ETXTBSY: 'it is a program that is running',
  EBUSY: 'it is in use',
  EMFILE: 'too many files and connections are open',
  EIO: 'input/output error',
  EADDRINUSE: 'the port is in use',
  EADDRNOTAVAIL: 'this computer has no such address',
  ECONNREFUSED: 'connection refused; is a provider listening on that port?',
  ECONNRESET: 'the connection was reset',
  ETIMEDOUT: 'timed out',
  ENOTFOUND: 'no such host',
  EAI_AGAIN: 'the host name could not be looked up',
  EHOSTUNREACH: 'the host is unreachable',
  ENETUNREACH: 'the network is unreachable',
};

export const codeOf = (error: unknown): string | undefined => (error as NodeJS.ErrnoException | undefined)?.code;

export function reasonOf(error: unknown): string {
  return REASONS[codeOf(error) ?? ''] ?? (error as Error).message;
}

/** Runs calls to the system, and puts their failure in plain words behind `what`. */
export function systemCall<Result>(what: string, action: () => Result, Failure = SystemError): Result {
  try {
    return action();
  } catch (error) {
    throw codeOf(error) === undefined ? error : new Failure(`${what}: ${reasonOf(error)}`);
  }
}
