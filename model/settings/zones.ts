/** The name that this machine's zone data prefers: `America/New_York` for `us/eastern`. */
export function canonicalZone(name: string): string {
  return new Intl.DateTimeFormat('en', { timeZone: name }).resolvedOptions().timeZone;
}

/** Node takes a zone in any letter case, but Temporal's server does not. An alias with its capitals stays as it is. */
export function spelledZone(name: string): string {
  const canonical = canonicalZone(name);
  const isCapitalised = /^([A-Z][^/]*\/)+[A-Z][^/]*$/.test(name) && /[a-z]/.test(name);
  return isCapitalised && canonical.toLowerCase() !== name.toLowerCase() ? name : canonical;
}
