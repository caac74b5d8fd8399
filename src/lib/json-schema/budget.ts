import type { Json } from '../json.js';
import { schemaLimits } from './limits.js';

export class BudgetSpent extends Error {}

/**
 * The work that one validation may do. It counts steps and not time, so a value gets the same answer on a busy
 * machine, and it grows with the value, so a batch of small values cannot each take what a large one may.
 */
export class Budget {
  private left = 0;
  private unmeasured: Json | undefined;

  open(value: Json): void {
    this.left = schemaLimits.baseSteps;
    this.unmeasured = value;
  }

  /** A cached validator must not keep the last value alive. */
  close(): void {
    this.unmeasured = undefined;
  }

  spend(steps: number): void {
    this.left -= steps;
    if (this.left < 0) this.extend();
  }

  // Few validations get this far, so the rest never pay for measuring the value.
  private extend(): void {
    if (this.unmeasured !== undefined) {
      this.left += JSON.stringify(this.unmeasured).length * schemaLimits.stepsPerCharacter;
      this.unmeasured = undefined;
    }
    if (this.left < 0) throw new BudgetSpent();
  }
}
