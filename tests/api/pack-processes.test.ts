import { beforeAll, describe, expect, it } from 'vitest';

import { useApp } from '../support/app.js';
import { type Clinic, openClinic, type Story } from '../support/pack.js';

// A test begins where the last one left the clock, so each move leaves room for any hour, weekend and holiday.
const app = useApp({ startAt: '2024-12-23T17:00:00Z' });
let clinic: Clinic;
beforeAll(async () => void (clinic = await openClinic(app)));

const dateIn = (days: number) => clinic.inDays(days).slice(0, 10);
const later = (date: string, days: number) => new Date(Date.parse(date) + days * 86_400_000).toISOString().slice(0, 10);
const care = ({ id }: Story) => ({ episode_id: id, service_line: 'residential', payer_category: 'medicaid' });
const failed = (code: string) => ({ status: 'FAILED', error: { code }, deadLetter: { status: 'PENDING' } });

describe('intake', () => {
  async function placed(census: number) {
    const episode = clinic.story();
    await episode.publish('ce_referral_accepted', { episode_id: episode.id, payer_category: 'medicaid' });
    await episode.complete('Acknowledge referral');
    await episode.complete('Assess the level of care', { service_line: 'residential' });
    await clinic.tells('intake-coordinator', `${episode.id} needs the form release-to-payer`);
    await episode.sign('release-to-payer');
    await episode.complete('Assign a bed', { place_id: 'bd-4', census });
    await episode.sign('residency-agreement');
    return episode;
  }

  it('goes from a referral to an authorized stay', async () => {
    const episode = await placed(17);
    await episode.emits('pm_appointment_requested', { kind: 'intake' });
    expect(await episode.task('Take on')).toMatchObject({
      assignRole: 'technician',
      description: expect.stringContaining('3 on duty, and 1 more'),
    });
    await episode.emits('cl_treatment_plan_requested', care(episode));
    await app.advance('47h');
    await episode.complete('Verify insurance', { covered: true });
    await episode.clocks('insurance-verification', 'MET');
    await episode.complete('Get 30 days authorized', { authorization_id: 'au-1', days: 28 });
    await episode.emits('fa_authorization_obtained', { days: 28 });
    for (const key of ['intake', 'admission', 'prior-authorization'])
      await episode.reaches(key, { status: 'COMPLETED' });
  });

  it('escalates insurance that is not verified in 48 hours', async () => {
    const episode = await placed(3);
    await episode.clocks('insurance-verification', 'RUNNING');
    await app.advance('49h');
    await episode.emits('caregate.sla.breached', { slaKey: 'insurance-verification' });
    await clinic.tells('billing-manager', 'Insurance is verified');
    await episode.complete('Verify insurance', { covered: false });
    await episode.clocks('insurance-verification', 'MISSED');
    await episode.task('Go through ways to pay');
  });

  it('gives the bed up when the house is over capacity, and admits on a retry', async () => {
    const episode = await placed(25);
    const { deadLetter } = await episode.reaches('intake', failed('over_capacity'));
    await episode.emits('rh_place_released', { place_id: 'bd-4' });
    await episode.task('Tell the referrer');
    expect(await episode.eventTypes()).not.toContain('pm_patient_admitted');

    await app.advance('1d');
    await clinic.admin.retryDeadLetter({ id: deadLetter.id });
    await episode.complete('Acknowledge referral');
    await episode.complete('Assign a bed', { place_id: 'bd-30', census: 6 });
    await episode.reaches('intake', { status: 'COMPLETED', output: { admitted: true } });
    await episode.emits('rh_place_assigned', { place_id: 'bd-30' }, { place_id: 'bd-4' });
  });
});

describe('treatment plan review', () => {
  /** Moves on to between 7 and 5 days before the review is due. */
  async function comingDue() {
    const [episode, due] = [clinic.story(), dateIn(30)];
    await episode.publish('cl_treatment_plan_signed', { ...care(episode), review_due: due });
    await episode.plans('plan-review', due);
    await episode.plans('plan-review-escalation', due);
    await app.advance('21d');
    expect(await episode.executions()).toEqual([]);
    await app.advance('2d');
    await clinic.tells('therapist', `Review the treatment plan for ${episode.id} by ${due}`);
    return { episode, due };
  }

  it('asks a week ahead, sets the next date, and has a changed plan authorized', async () => {
    const { episode, due } = await comingDue();
    await episode.sign('release-to-payer');
    await episode.complete('Review the treatment plan', { changed: true });
    await episode.plans('plan-review', later(due, 30));
    await episode.plans('plan-review-escalation', later(due, 30));
    await episode.clocks('plan-review', 'RUNNING', 'MET');
    await episode.task('Get 30 days authorized');
    await app.advance('30d');
    await episode.task(`by ${later(due, 30)}`);
    expect((await clinic.titlesFor('clinical-director')).join()).not.toContain(`plan for ${episode.id} `);
  });

  it('tells the director 3 days ahead, and is breached 5 business days late', async () => {
    const { episode, due } = await comingDue();
    await app.advance('4d');
    await clinic.tells('clinical-director', `The plan for ${episode.id} is due for review on ${due}`);
    await app.advance('6d');
    await episode.clocks('plan-review', 'RUNNING');
    await app.advance('9d');
    await episode.emits('caregate.sla.breached', { slaKey: 'plan-review' });
    await episode.complete('Review the treatment plan', { changed: false });
    await episode.clocks('plan-review', 'RUNNING', 'MISSED');
    expect(await episode.eventTypes()).not.toContain('fa_authorization_requested');
  });

  it('withdraws the appointment when the review cannot be held', async () => {
    const { episode } = await comingDue();
    await episode.fail('Review the treatment plan');
    await episode.reaches('plan-review', failed('task_failed'));
    await episode.emits('pm_appointment_withdrawn', { kind: 'plan_review' });
    await episode.clocks('plan-review', 'RUNNING');
  });
});

describe('discharge', () => {
  async function planned() {
    const episode = clinic.story();
    await episode.publish('cl_discharge_plan_submitted', { ...care(episode), discharge_at: clinic.inDays(3) });
    await episode.approval('Discharge');
    return episode;
  }

  async function approved(episode: Story) {
    await episode.approve('Discharge', 'clinical-director');
    await episode.emits('rh_move_out_scheduled', { episode_id: episode.id });
    await episode.emits('fa_final_bill_requested', { episode_id: episode.id });
    await app.advance('3d');
  }

  it('goes from sign-off to the final bill and aftercare', async () => {
    const episode = await planned();
    await approved(episode);
    await episode.complete('has left');
    expect(await episode.task('Turn over the room')).toMatchObject({ assignRole: 'facilities' });
    await episode.task('Make the follow-up call');
    expect(await episode.eventTypes()).not.toContain('ce_aftercare_packet_requested');
    await episode.sign('release-to-aftercare');
    await episode.emits('ce_aftercare_packet_requested', { episode_id: episode.id });
    await clinic.tells('intake-coordinator', `${episode.id} needs the form release-to-payer`);
    await episode.reaches('final-billing', { status: 'WAITING', tasks: { nodes: [] } });
    await episode.sign('release-to-payer');
    await app.advance('71h');
    await episode.complete('Submit the final bill');
    await episode.clocks('final-billing', 'MET');
    await episode.reaches('discharge', { status: 'COMPLETED', output: { discharged: true } });
  });

  it('chases a late sign-off, and a bill that is not sent in 72 hours', async () => {
    const episode = await planned();
    await app.advance('6d');
    await clinic.tells('clinical-supervisor', `Overdue: Discharge ${episode.id}$`);
    await approved(episode);
    await episode.complete('has left');
    await episode.clocks('final-billing', 'RUNNING');
    await app.advance('73h');
    await episode.emits('caregate.sla.breached', { slaKey: 'final-billing' });
    await clinic.tells('billing-manager', 'The final bill');
  });

  it('calls off the move and the bill when the patient stays', async () => {
    const episode = await planned();
    await approved(episode);
    await episode.fail('has left');
    await episode.reaches('discharge', failed('task_failed'));
    expect((await episode.eventTypes()).slice(0, 2)).toEqual(['fa_final_bill_withdrawn', 'rh_move_out_cancelled']);
    await episode.clocks('final-billing');
  });
});

describe('credentialing', () => {
  async function hired() {
    const [hire, expiry] = [clinic.story({ aboutPatient: false }), dateIn(100)];
    await hire.publish('hr_employee_hired', { employee_id: hire.id, job: 'therapist', hired_on: dateIn(0) });
    await hire.complete('Verify state_license', { verified: true, expires_on: expiry });
    await hire.complete('Verify npi', { verified: true });
    for (const module of ['Confidentiality', 'Suicide risk screening']) await hire.complete(`in ${module}`);
    await hire.plans('credential-renewal', expiry);
    return { hire, expiry };
  }

  it('activates a provider, and has the license renewed 60 days before it expires', async () => {
    const { hire, expiry } = await hired();
    await app.advance('28d');
    await hire.complete('Clear the background check');
    await hire.approve('see patients', 'clinical-director');
    await hire.emits('pm_provider_activated', { employee_id: hire.id });
    await hire.clocks('credentialing', 'MET');
    await app.advance('12d');
    await clinic.tells('hr', `Renew state_license for ${hire.id} by ${expiry}`);
    await hire.complete('Renew state_license', { verified: true, expires_on: later(expiry, 730) });
    await hire.plans('credential-renewal', later(expiry, 730));
  });

  it('warns a week ahead, and escalates after 30 days', async () => {
    const { hire } = await hired();
    await app.advance('25d');
    await hire.emits('caregate.sla.warning', { slaKey: 'credentialing' });
    await hire.clocks('credentialing', 'RUNNING');
    await app.advance('6d');
    await hire.emits('caregate.sla.breached', { slaKey: 'credentialing' });
    await clinic.tells('clinical-director', 'Credentialing is complete');
    expect(await hire.eventTypes()).not.toContain('pm_provider_activated');
  });

  it('withdraws the provider and the renewals when the background check is not clear', async () => {
    const { hire } = await hired();
    await app.advance('5d');
    await hire.fail('Clear the background check');
    await hire.reaches('credentialing', failed('task_failed'));
    await hire.emits('pm_provider_withdrawn', { employee_id: hire.id });
    await hire.emits('hr_credential_retired', { credential: 'state_license' }, { credential: 'npi' });
    await hire.publish('hr_employee_left', { employee_id: hire.id });
    await hire.clocks('credentialing', 'CANCELLED');
  });
});

describe('claims', () => {
  async function served({ consents }: { consents: boolean }) {
    const visit = clinic.story();
    if (consents) await visit.sign('release-to-payer');
    const service = { service_code: 'H0004', units: 3, payer_category: 'medicaid', service_at: clinic.inDays(0) };
    await visit.publish('pm_encounter_completed', { encounter_id: visit.id, ...service });
    await visit.emits('fa_charge_created', { amount: 72.3 });
    return visit;
  }

  const remit = (visit: Story, outcome: string, paid = 0, adjusted = 0) =>
    visit.publish('fa_remittance_received', { encounter_id: visit.id, outcome, paid, adjusted });

  it("submits with the day's batch, resubmits a denial, and reconciles the payment exactly", async () => {
    const visit = await served({ consents: true });
    await app.advance('1d');
    await visit.clocks('claim-submission', 'MET');
    await remit(visit, 'denied');
    await app.advance('13d');
    await visit.complete('Work the denial', { action: 'resubmit' });
    await visit.clocks('denials', 'MET');
    await remit(visit, 'paid', 60.1, 12.2);
    await visit.emits('fa_payment_posted', { amount: 60.1, balanced: true });
    await visit.reaches('claim-payment', { status: 'COMPLETED', output: { outcome: 'paid' } });
  });

  it('is breached by a claim that waits for a release, and by a denial that nobody works', async () => {
    const visit = await served({ consents: false });
    await app.advance('49h');
    await visit.emits('caregate.sla.breached', { slaKey: 'claim-submission' });
    await visit.sign('release-to-payer');
    await visit.clocks('claim-submission', 'MISSED');
    await remit(visit, 'denied');
    await visit.task('Work the denial');
    await app.advance('15d');
    await clinic.tells('billing-manager', 'A denial is worked');
    await visit.complete('Work the denial', { action: 'write_off' });
    await visit.approve('Write off 72.3', 'billing-manager');
    await visit.clocks('denials', 'MISSED');
  });

  it('reverses a charge that cannot be claimed, and holds one whose encounter is deleted', async () => {
    const [visit, mistaken] = [await served({ consents: false }), await served({ consents: false })];
    await mistaken.publish('pm_encounter_deleted', { encounter_id: mistaken.id });
    await mistaken.clocks('claim-submission', 'CANCELLED');
    await app.advance('31d');
    await visit.reaches('claims', failed('timed_out'));
    await visit.emits('fa_charge_reversed', { amount: 72.3 });
    await mistaken.reaches('claims', { quarantined: true, deadLetter: null });
  });
});
