export { type Client, createClient } from './client.js';
export type { Operation } from './documents.js';
export { CaregateError, type ResponseError } from './errors.js';
export type { MutationOptions, RequestOptions } from './requests.js';
export type { ClientOptions, TokenSource } from './settings.js';
export type { ConnectionState, Subscription, SubscriptionOptions } from './subscriptions.js';
export { verifyWebhook, type WebhookEvent, type WebhookRequest } from './webhooks.js';
export { type Job, JobFailure, runWorker, type WorkerOptions } from './worker.js';
