import { LRUCache } from 'lru-cache';

/** Counted for each entry beside its own size, so that tiny ones are bounded in number too. */
const ENTRY_OVERHEAD = 500;

export interface TenantCacheOptions {
  sizePerTenant: number;
  totalSize: number;
  ttlMs?: number;
}

/** A tenant that passes its share pushes out its own entries. Past the total, the tenant idle the longest loses all. */
export class TenantCache<Value extends object | string> {
  private readonly tenants: LRUCache<string, LRUCache<string, Value>>;

  constructor(private readonly options: TenantCacheOptions) {
    this.tenants = new LRUCache({ maxSize: options.totalSize });
  }

  get(tenant: string, key: string): Value | undefined {
    return this.tenants.get(tenant)?.get(key);
  }

  set(tenant: string, key: string, value: Value, size: number): void {
    const { sizePerTenant: maxSize, ttlMs: ttl } = this.options;
    const entries = this.tenants.get(tenant) ?? new LRUCache<string, Value>({ maxSize, ttl });
    // LRUCache keeps the old size when a key is set to the value that it has.
    entries.delete(key);
    entries.set(key, value, { size: size + key.length + ENTRY_OVERHEAD });
    this.tenants.delete(tenant);
    this.tenants.set(tenant, entries, { size: entries.calculatedSize + ENTRY_OVERHEAD });
  }

  delete(tenant: string, key: string): void {
    this.tenants.get(tenant)?.delete(key);
  }

  clear(tenant: string): void {
    this.tenants.delete(tenant);
  }
}
