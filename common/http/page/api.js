// Requests to the REST API. Addresses are relative, so that the page also works under a reverse proxy's prefix.

const TOKEN_KEY = 'holdfast-token';
const TIMEOUT_MS = 10_000;

export class ApiError extends Error {
  constructor(status, detail) {
    super(detail);
    this.status = status;
  }
}

export const hasToken = () => sessionStorage.getItem(TOKEN_KEY) !== null;
export const forgetToken = () => sessionStorage.removeItem(TOKEN_KEY);

export function setToken(token) {
  // A header holds bytes, and the token file holds UTF-8.
  sessionStorage.setItem(TOKEN_KEY, String.fromCharCode(...new TextEncoder().encode(token)));
}

/** The body, parsed if it is JSON. Throws ApiError, with status 0 if there was no answer. */
export async function get(path, query = {}) {
  const pairs = Object.entries(query).filter(([, value]) => value);
  const search = pairs.map(([name, value]) => `${name}=${encodeURIComponent(value)}`).join('&');
  const headers = hasToken() ? {Authorization: `Bearer ${sessionStorage.getItem(TOKEN_KEY)}`} : {};
  let response, body;
  try {
    response = await fetch(search ? `${path}?${search}` : path, {headers, signal: AbortSignal.timeout(TIMEOUT_MS)});
    body = await (response.headers.get('Content-Type')?.includes('json') ? response.json() : response.text());
  } catch {
    throw new ApiError(0, 'the program does not answer');
  }
  if (!response.ok) throw new ApiError(response.status, body.detail ?? response.statusText);
  return body;
}
