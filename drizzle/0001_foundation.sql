CREATE TABLE "caregate"."approval_comments" (
	"organization_id" uuid NOT NULL,
	"id" uuid NOT NULL,
	"created_at" timestamp (3) with time zone NOT NULL,
	"approval_id" uuid NOT NULL,
	"author_id" uuid NOT NULL,
	"text" text NOT NULL,
	CONSTRAINT "approval_comments_organization_id_id_pk" PRIMARY KEY("organization_id","id")
);
CALL caregate.isolate_tenants('caregate.approval_comments');
--> statement-breakpoint
CREATE TABLE "caregate"."approvals" (
	"organization_id" uuid NOT NULL,
	"id" uuid NOT NULL,
	"created_at" timestamp (3) with time zone NOT NULL,
	"title" text NOT NULL,
	"description" text,
	"status" text NOT NULL,
	"mode" text NOT NULL,
	"quorum" integer NOT NULL,
	"seats" json NOT NULL,
	"decisions" json NOT NULL,
	"requesters" json NOT NULL,
	"deputies" json NOT NULL,
	"awaiting" text[] NOT NULL,
	"excluded" uuid[] NOT NULL,
	"due_at" timestamp (3) with time zone,
	"escalations" json,
	"escalation_level" integer NOT NULL,
	"messages" json,
	"patient" text,
	"sensitivity" text NOT NULL,
	"site_id" uuid,
	"execution_id" uuid NOT NULL,
	"step_run_id" uuid NOT NULL,
	"closed_at" timestamp (3) with time zone,
	CONSTRAINT "approvals_organization_id_id_pk" PRIMARY KEY("organization_id","id")
);
CALL caregate.isolate_tenants('caregate.approvals');
--> statement-breakpoint
CREATE TABLE "caregate"."audit_floors" (
	"organization_id" uuid PRIMARY KEY NOT NULL,
	"floor" uuid NOT NULL,
	"next_floor" uuid NOT NULL,
	"noted_at" timestamp (3) with time zone NOT NULL
);
CALL caregate.isolate_tenants('caregate.audit_floors');
--> statement-breakpoint
CREATE TABLE "caregate"."audit_links" (
	"organization_id" uuid NOT NULL,
	"id" uuid NOT NULL,
	"position" bigint NOT NULL,
	"permanent" boolean NOT NULL,
	"digest" text NOT NULL,
	"hash" text NOT NULL,
	CONSTRAINT "audit_links_organization_id_id_pk" PRIMARY KEY("organization_id","id"),
	CONSTRAINT "audit_links_position" UNIQUE("organization_id","position")
);
CALL caregate.isolate_tenants('caregate.audit_links');
CALL caregate.make_append_only('caregate.audit_links');
--> statement-breakpoint
CREATE TABLE "caregate"."audit_entries" (
	"organization_id" uuid NOT NULL,
	"id" uuid NOT NULL,
	"created_at" timestamp (3) with time zone NOT NULL,
	"actor_id" uuid,
	"actor_kind" text,
	"action" text NOT NULL,
	"outcome" text NOT NULL,
	"error_code" text,
	"entity_type" text,
	"entity_id" uuid,
	"diff" json,
	"request_id" text NOT NULL,
	"ip_address" text,
	"acting_session_id" uuid,
	"elevation_id" uuid,
	CONSTRAINT "audit_entries_organization_id_id_pk" PRIMARY KEY("organization_id","id")
) PARTITION BY RANGE ("id");
CALL caregate.isolate_tenants('caregate.audit_entries');
CALL caregate.make_append_only('caregate.audit_entries');
--> statement-breakpoint
CREATE TABLE "caregate"."elevations" (
	"organization_id" uuid NOT NULL,
	"id" uuid NOT NULL,
	"created_at" timestamp (3) with time zone NOT NULL,
	"scope" text NOT NULL,
	"reason" text NOT NULL,
	"expires_at" timestamp (3) with time zone NOT NULL,
	"closed_at" timestamp (3) with time zone,
	"closed_by_id" uuid,
	CONSTRAINT "elevations_organization_id_id_pk" PRIMARY KEY("organization_id","id")
);
CALL caregate.isolate_tenants('caregate.elevations');
--> statement-breakpoint
CREATE TABLE "caregate"."connections" (
	"organization_id" uuid NOT NULL,
	"id" uuid NOT NULL,
	"created_at" timestamp (3) with time zone NOT NULL,
	"key" text NOT NULL,
	"description" text,
	"base_url" text NOT NULL,
	"recipient_id" uuid NOT NULL,
	"purpose" text NOT NULL,
	"credential_kind" text NOT NULL,
	"sealed_credentials" text,
	CONSTRAINT "connections_organization_id_id_pk" PRIMARY KEY("organization_id","id"),
	CONSTRAINT "connections_key" UNIQUE("organization_id","key")
);
CALL caregate.isolate_tenants('caregate.connections');
--> statement-breakpoint
CREATE TABLE "caregate"."inbound_webhooks" (
	"organization_id" uuid NOT NULL,
	"id" uuid NOT NULL,
	"created_at" timestamp (3) with time zone NOT NULL,
	"name" text NOT NULL,
	"enabled" boolean NOT NULL,
	"principal_id" uuid NOT NULL,
	"scheme" text NOT NULL,
	"event_type" text NOT NULL,
	"payload_path" text,
	"patient_path" text,
	"correlation_id_path" text,
	"key_path" text,
	"sealed_secret" text NOT NULL,
	"sealed_previous_secret" text,
	"previous_secret_expires_at" timestamp (3) with time zone,
	CONSTRAINT "inbound_webhooks_organization_id_id_pk" PRIMARY KEY("organization_id","id")
);
CALL caregate.isolate_tenants('caregate.inbound_webhooks');
--> statement-breakpoint
CREATE TABLE "caregate"."consent_waits" (
	"organization_id" uuid NOT NULL,
	"id" uuid NOT NULL,
	"created_at" timestamp (3) with time zone NOT NULL,
	"execution_id" uuid NOT NULL,
	"patient_id" uuid NOT NULL,
	"purpose" text NOT NULL,
	"recipient_id" uuid,
	"sensitivity" text NOT NULL,
	CONSTRAINT "consent_waits_organization_id_id_pk" PRIMARY KEY("organization_id","id")
);
CALL caregate.isolate_tenants('caregate.consent_waits');
--> statement-breakpoint
CREATE TABLE "caregate"."consents" (
	"organization_id" uuid NOT NULL,
	"id" uuid NOT NULL,
	"created_at" timestamp (3) with time zone NOT NULL,
	"patient_id" uuid NOT NULL,
	"purpose_id" uuid NOT NULL,
	"purpose" text NOT NULL,
	"purpose_version" integer NOT NULL,
	"sensitivity" text NOT NULL,
	"recipient_ids" json,
	"information" text,
	"signed_by" text,
	"source" text NOT NULL,
	"form_submission_id" uuid,
	"granted_by_id" uuid NOT NULL,
	"expires_at" timestamp (3) with time zone,
	"expires_on_event" text,
	"withdrawn_at" timestamp (3) with time zone,
	"withdrawn_by_id" uuid,
	"withdrawal_source" text,
	"expiry_event_id" uuid,
	CONSTRAINT "consents_organization_id_id_pk" PRIMARY KEY("organization_id","id")
);
CALL caregate.isolate_tenants('caregate.consents');
--> statement-breakpoint
CREATE TABLE "caregate"."purposes" (
	"organization_id" uuid NOT NULL,
	"id" uuid NOT NULL,
	"created_at" timestamp (3) with time zone NOT NULL,
	"key" text NOT NULL,
	"version" integer NOT NULL,
	"name" text NOT NULL,
	"legal_basis" text NOT NULL,
	"required" boolean NOT NULL,
	"texts" json NOT NULL,
	CONSTRAINT "purposes_organization_id_id_pk" PRIMARY KEY("organization_id","id"),
	CONSTRAINT "purposes_version" UNIQUE("organization_id","key","version")
);
CALL caregate.isolate_tenants('caregate.purposes');
CALL caregate.make_append_only('caregate.purposes');
--> statement-breakpoint
CREATE TABLE "caregate"."event_consumers" (
	"organization_id" uuid NOT NULL,
	"id" uuid NOT NULL,
	"created_at" timestamp (3) with time zone NOT NULL,
	"name" text NOT NULL,
	"types" json NOT NULL,
	"position" bigint NOT NULL,
	"index" integer NOT NULL,
	"resets" integer NOT NULL,
	"committed_at" timestamp (3) with time zone,
	CONSTRAINT "event_consumers_organization_id_id_pk" PRIMARY KEY("organization_id","id"),
	CONSTRAINT "event_consumers_name" UNIQUE("organization_id","name")
);
CALL caregate.isolate_tenants('caregate.event_consumers');
--> statement-breakpoint
CREATE TABLE "caregate"."dead_letters" (
	"organization_id" uuid NOT NULL,
	"id" uuid NOT NULL,
	"created_at" timestamp (3) with time zone NOT NULL,
	"kind" text NOT NULL,
	"subject_id" uuid,
	"source" text NOT NULL,
	"status" text NOT NULL,
	"error_code" text NOT NULL,
	"error_message" text NOT NULL,
	"transient" boolean NOT NULL,
	"context" json NOT NULL,
	"failures" json NOT NULL,
	"failure_count" integer NOT NULL,
	"last_failed_at" timestamp (3) with time zone NOT NULL,
	"redrives" integer NOT NULL,
	"next_redrive_at" timestamp (3) with time zone,
	"correlation_id" text,
	"sensitivity" text NOT NULL,
	"patients" json NOT NULL,
	"closed_at" timestamp (3) with time zone,
	"closed_by_id" uuid,
	"note" text,
	CONSTRAINT "dead_letters_organization_id_id_pk" PRIMARY KEY("organization_id","id"),
	CONSTRAINT "dead_letters_subject" UNIQUE("organization_id","subject_id")
);
CALL caregate.isolate_tenants('caregate.dead_letters');
--> statement-breakpoint
CREATE TABLE "caregate"."decision_evaluations" (
	"organization_id" uuid NOT NULL,
	"id" uuid NOT NULL,
	"created_at" timestamp (3) with time zone NOT NULL,
	"decision_id" uuid NOT NULL,
	"key" text NOT NULL,
	"version" integer NOT NULL,
	"origin" text NOT NULL,
	"facts" json,
	"matched_rows" json NOT NULL,
	"result" json,
	"error" json,
	"sensitivity" text NOT NULL,
	"patients" json NOT NULL,
	"execution_id" uuid,
	"step_run_id" uuid,
	"event_id" uuid,
	CONSTRAINT "decision_evaluations_organization_id_id_pk" PRIMARY KEY("organization_id","id")
);
CALL caregate.isolate_tenants('caregate.decision_evaluations');
--> statement-breakpoint
CREATE TABLE "caregate"."decision_versions" (
	"organization_id" uuid NOT NULL,
	"id" uuid NOT NULL,
	"created_at" timestamp (3) with time zone NOT NULL,
	"key" text NOT NULL,
	"version" integer NOT NULL,
	"current" boolean NOT NULL,
	"name" text NOT NULL,
	"description" text,
	"format" text,
	"source" text,
	"source_holder_id" uuid,
	"model" json NOT NULL,
	"program" json NOT NULL,
	"digest" text NOT NULL,
	"requires" json NOT NULL,
	"fact_names" json NOT NULL,
	"publisher_id" uuid NOT NULL,
	CONSTRAINT "decision_versions_organization_id_id_pk" PRIMARY KEY("organization_id","id"),
	CONSTRAINT "decision_versions_version" UNIQUE("organization_id","key","version")
);
CALL caregate.isolate_tenants('caregate.decision_versions');
CALL caregate.make_append_only('caregate.decision_versions');
CALL caregate.make_versioned('caregate.decision_versions');
--> statement-breakpoint
CREATE TABLE "caregate"."deliveries" (
	"organization_id" uuid NOT NULL,
	"id" uuid NOT NULL,
	"created_at" timestamp (3) with time zone NOT NULL,
	"route" text NOT NULL,
	"target_id" uuid NOT NULL,
	"status" text NOT NULL,
	"event_id" uuid,
	"execution_id" uuid,
	"step_run_id" uuid,
	"request" json,
	"sensitivity" text NOT NULL,
	"patients" json NOT NULL,
	"attempts" integer NOT NULL,
	"attempts_before_replay" integer NOT NULL,
	"due_at" timestamp (3) with time zone,
	"attempt_started_at" timestamp (3) with time zone,
	"error_code" text,
	"error_message" text,
	"finished_at" timestamp (3) with time zone,
	"traceparent" text,
	CONSTRAINT "deliveries_organization_id_id_pk" PRIMARY KEY("organization_id","id")
);
CALL caregate.isolate_tenants('caregate.deliveries');
--> statement-breakpoint
CREATE TABLE "caregate"."delivery_attempts" (
	"organization_id" uuid NOT NULL,
	"id" uuid NOT NULL,
	"created_at" timestamp (3) with time zone NOT NULL,
	"delivery_id" uuid NOT NULL,
	"number" integer NOT NULL,
	"status_code" integer,
	"duration_ms" integer,
	"error_code" text,
	"error_message" text,
	"payload_hash" text,
	CONSTRAINT "delivery_attempts_organization_id_id_pk" PRIMARY KEY("organization_id","id")
);
CALL caregate.isolate_tenants('caregate.delivery_attempts');
--> statement-breakpoint
CREATE TABLE "caregate"."disclosures" (
	"organization_id" uuid NOT NULL,
	"id" uuid NOT NULL,
	"created_at" timestamp (3) with time zone NOT NULL,
	"outcome" text NOT NULL,
	"reason" text NOT NULL,
	"route" text NOT NULL,
	"patient_id" uuid,
	"recipient_id" uuid NOT NULL,
	"purpose" text NOT NULL,
	"sensitivity" text NOT NULL,
	"consent_id" uuid,
	"subject_type" text NOT NULL,
	"subject_id" uuid NOT NULL,
	"delivery_id" uuid,
	"fields" json,
	"payload_hash" text NOT NULL,
	CONSTRAINT "disclosures_organization_id_id_pk" PRIMARY KEY("organization_id","id")
);
CALL caregate.isolate_tenants('caregate.disclosures');
CALL caregate.make_append_only('caregate.disclosures');
--> statement-breakpoint
CREATE TABLE "caregate"."emergency_disclosures" (
	"organization_id" uuid NOT NULL,
	"id" uuid NOT NULL,
	"created_at" timestamp (3) with time zone NOT NULL,
	"patient_id" uuid NOT NULL,
	"recipient_id" uuid NOT NULL,
	"disclosed_to" text NOT NULL,
	"affiliation" text NOT NULL,
	"disclosed_by_id" uuid NOT NULL,
	"disclosed_by" text NOT NULL,
	"disclosed_at" timestamp (3) with time zone NOT NULL,
	"nature" text NOT NULL,
	"information" text,
	"review_task_id" uuid NOT NULL,
	CONSTRAINT "emergency_disclosures_organization_id_id_pk" PRIMARY KEY("organization_id","id")
);
CALL caregate.isolate_tenants('caregate.emergency_disclosures');
CALL caregate.make_append_only('caregate.emergency_disclosures');
--> statement-breakpoint
CREATE TABLE "caregate"."edit_locks" (
	"organization_id" uuid NOT NULL,
	"id" uuid NOT NULL,
	"created_at" timestamp (3) with time zone NOT NULL,
	"kind" text NOT NULL,
	"key" text NOT NULL,
	"holder_id" uuid,
	"acquired_at" timestamp (3) with time zone NOT NULL,
	"expires_at" timestamp (3) with time zone NOT NULL,
	CONSTRAINT "edit_locks_organization_id_id_pk" PRIMARY KEY("organization_id","id"),
	CONSTRAINT "edit_locks_key" UNIQUE("organization_id","kind","key")
);
CALL caregate.isolate_tenants('caregate.edit_locks');
--> statement-breakpoint
CREATE TABLE "caregate"."event_keys" (
	"organization_id" uuid NOT NULL,
	"key" text NOT NULL,
	"event_id" uuid NOT NULL,
	CONSTRAINT "event_keys_key" PRIMARY KEY("organization_id","key")
);
CALL caregate.isolate_tenants('caregate.event_keys');
--> statement-breakpoint
CREATE TABLE "caregate"."event_types" (
	"organization_id" uuid NOT NULL,
	"id" uuid NOT NULL,
	"created_at" timestamp (3) with time zone NOT NULL,
	"name" text NOT NULL,
	"version" integer NOT NULL,
	"schema" json,
	"sensitivity" text NOT NULL,
	"channel" text,
	"owner" text,
	"description" text,
	"deprecated_at" timestamp (3) with time zone,
	"deprecation_reason" text,
	"retires_at" timestamp (3) with time zone,
	CONSTRAINT "event_types_organization_id_id_pk" PRIMARY KEY("organization_id","id"),
	CONSTRAINT "event_types_version" UNIQUE("organization_id","name","version")
);
CALL caregate.isolate_tenants('caregate.event_types');
--> statement-breakpoint
CREATE TABLE "caregate"."events" (
	"organization_id" uuid NOT NULL,
	"id" uuid NOT NULL,
	"created_at" timestamp (3) with time zone NOT NULL,
	"type" text NOT NULL,
	"version" integer NOT NULL,
	"payload" json NOT NULL,
	"event_id" text,
	"correlation_id" text NOT NULL,
	"occurred_at" timestamp (3) with time zone NOT NULL,
	"patient" text,
	"sensitivity" text NOT NULL,
	"site_id" uuid,
	"source" text,
	"metadata" json,
	"references" json,
	"publisher_id" uuid NOT NULL,
	"lineage" json,
	CONSTRAINT "events_organization_id_id_pk" PRIMARY KEY("organization_id","id")
) PARTITION BY RANGE ("id");
CALL caregate.isolate_tenants('caregate.events');
CALL caregate.make_append_only('caregate.events');
--> statement-breakpoint
CREATE TABLE "caregate"."event_waits" (
	"organization_id" uuid NOT NULL,
	"id" uuid NOT NULL,
	"created_at" timestamp (3) with time zone NOT NULL,
	"execution_id" uuid NOT NULL,
	"globs" json NOT NULL,
	"correlation_id" text NOT NULL,
	"listens_after" uuid NOT NULL,
	CONSTRAINT "event_waits_organization_id_id_pk" PRIMARY KEY("organization_id","id")
);
CALL caregate.isolate_tenants('caregate.event_waits');
--> statement-breakpoint
CREATE TABLE "caregate"."execution_pages" (
	"organization_id" uuid NOT NULL,
	"id" uuid NOT NULL,
	"created_at" timestamp (3) with time zone NOT NULL,
	"execution_id" uuid NOT NULL,
	"value" json,
	CONSTRAINT "execution_pages_organization_id_id_pk" PRIMARY KEY("organization_id","id")
);
CALL caregate.isolate_tenants('caregate.execution_pages');
--> statement-breakpoint
CREATE TABLE "caregate"."executions" (
	"organization_id" uuid NOT NULL,
	"id" uuid NOT NULL,
	"created_at" timestamp (3) with time zone NOT NULL,
	"workflow_version_id" uuid NOT NULL,
	"workflow_key" text NOT NULL,
	"start_kind" text NOT NULL,
	"event_id" uuid,
	"input" json,
	"listens_after" uuid NOT NULL,
	"depth" integer NOT NULL,
	"requesters" json NOT NULL,
	"parent_id" uuid,
	"parent_run_id" uuid,
	"bond" text,
	"rerun_of_id" uuid,
	"flow_key" text,
	"held_by" text,
	"paused_since" timestamp (3) with time zone,
	"correlation_id" text NOT NULL,
	"status" text NOT NULL,
	"sensitivity" text NOT NULL,
	"patients" json NOT NULL,
	"site_id" uuid,
	"references" json,
	"state" json,
	"wake_at" timestamp (3) with time zone,
	"output" json,
	"error" json,
	"started_at" timestamp (3) with time zone,
	"finished_at" timestamp (3) with time zone,
	"traceparent" text,
	CONSTRAINT "executions_organization_id_id_pk" PRIMARY KEY("organization_id","id")
);
CALL caregate.isolate_tenants('caregate.executions');
--> statement-breakpoint
CREATE TABLE "caregate"."signals" (
	"organization_id" uuid NOT NULL,
	"sequence" bigint GENERATED ALWAYS AS IDENTITY (sequence name "caregate"."signals_sequence_seq" INCREMENT BY 1 MINVALUE 1 MAXVALUE 9223372036854775807 START WITH 1 CACHE 1),
	"execution_id" uuid NOT NULL,
	"signal" json NOT NULL,
	"held" boolean NOT NULL,
	CONSTRAINT "signals_organization_id_sequence_pk" PRIMARY KEY("organization_id","sequence")
);
CALL caregate.isolate_tenants('caregate.signals');
--> statement-breakpoint
CREATE TABLE "caregate"."step_runs" (
	"organization_id" uuid NOT NULL,
	"id" uuid NOT NULL,
	"created_at" timestamp (3) with time zone NOT NULL,
	"execution_id" uuid NOT NULL,
	"parent_id" uuid,
	"step_id" text NOT NULL,
	"path" text NOT NULL,
	"attempt" integer NOT NULL,
	"compensation" boolean NOT NULL,
	"compensated_at" timestamp (3) with time zone,
	"type" text NOT NULL,
	"status" text NOT NULL,
	"input" json,
	"output" json,
	"error" json,
	"finished_at" timestamp (3) with time zone,
	"compute_ms" double precision NOT NULL,
	CONSTRAINT "step_runs_organization_id_id_pk" PRIMARY KEY("organization_id","id")
);
CALL caregate.isolate_tenants('caregate.step_runs');
--> statement-breakpoint
CREATE TABLE "caregate"."feed_batches" (
	"organization_id" uuid NOT NULL,
	"sequence" bigint GENERATED ALWAYS AS IDENTITY (sequence name "caregate"."feed_batches_sequence_seq" INCREMENT BY 1 MINVALUE 1 MAXVALUE 9223372036854775807 START WITH 1 CACHE 1),
	"position" bigint,
	"changes" json NOT NULL,
	"created_at" timestamp (3) with time zone NOT NULL,
	CONSTRAINT "feed_batches_organization_id_sequence_pk" PRIMARY KEY("organization_id","sequence")
);
CALL caregate.isolate_tenants('caregate.feed_batches');
--> statement-breakpoint
CREATE TABLE "caregate"."feed_heads" (
	"organization_id" uuid PRIMARY KEY NOT NULL,
	"position" bigint NOT NULL
);
CALL caregate.isolate_tenants('caregate.feed_heads');
--> statement-breakpoint
CREATE TABLE "caregate"."form_submissions" (
	"organization_id" uuid NOT NULL,
	"id" uuid NOT NULL,
	"created_at" timestamp (3) with time zone NOT NULL,
	"form_id" uuid NOT NULL,
	"form_key" text NOT NULL,
	"form_version" integer NOT NULL,
	"sensitivity" text NOT NULL,
	"staff_only" boolean NOT NULL,
	"patient" text,
	"patient_id" uuid,
	"correlation_id" text NOT NULL,
	"references" json,
	"answers" json NOT NULL,
	"revision" integer NOT NULL,
	"submitted_by_id" uuid NOT NULL,
	"signed_at" timestamp (3) with time zone,
	"signed_by" text,
	"signer_id" uuid,
	"signer_capacity" text,
	"content_hash" text,
	"consent_id" uuid,
	CONSTRAINT "form_submissions_organization_id_id_pk" PRIMARY KEY("organization_id","id")
);
CALL caregate.isolate_tenants('caregate.form_submissions');
--> statement-breakpoint
CREATE TABLE "caregate"."forms" (
	"organization_id" uuid NOT NULL,
	"id" uuid NOT NULL,
	"created_at" timestamp (3) with time zone NOT NULL,
	"key" text NOT NULL,
	"version" integer NOT NULL,
	"current" boolean NOT NULL,
	"name" text NOT NULL,
	"description" text,
	"schema" json NOT NULL,
	"sensitivity" text NOT NULL,
	"staff_only" boolean NOT NULL,
	"consent" json,
	"source" text NOT NULL,
	CONSTRAINT "forms_organization_id_id_pk" PRIMARY KEY("organization_id","id"),
	CONSTRAINT "forms_version" UNIQUE("organization_id","key","version")
);
CALL caregate.isolate_tenants('caregate.forms');
CALL caregate.make_append_only('caregate.forms');
CALL caregate.make_versioned('caregate.forms');
--> statement-breakpoint
CREATE TABLE "caregate"."idempotent_results" (
	"organization_id" uuid NOT NULL,
	"id" uuid NOT NULL,
	"created_at" timestamp (3) with time zone NOT NULL,
	"key_hash" text NOT NULL,
	"sealed_result" text NOT NULL,
	"record_ids" uuid[] NOT NULL,
	CONSTRAINT "idempotent_results_organization_id_id_pk" PRIMARY KEY("organization_id","id")
);
CALL caregate.isolate_tenants('caregate.idempotent_results');
--> statement-breakpoint
CREATE TABLE "caregate"."request_counts" (
	"organization_id" uuid NOT NULL,
	"subject" text NOT NULL,
	"minute" timestamp (3) with time zone NOT NULL,
	"count" integer NOT NULL,
	CONSTRAINT "request_counts_organization_id_minute_subject_pk" PRIMARY KEY("organization_id","minute","subject")
);
CALL caregate.isolate_tenants('caregate.request_counts');
--> statement-breakpoint
CREATE TABLE "caregate"."api_keys" (
	"organization_id" uuid NOT NULL,
	"id" uuid NOT NULL,
	"created_at" timestamp (3) with time zone NOT NULL,
	"name" text NOT NULL,
	"principal_id" uuid NOT NULL,
	"role_id" uuid,
	"secret_hash" text NOT NULL,
	"prefix" text NOT NULL,
	"recipient_id" uuid,
	"purpose" text,
	"expires_at" timestamp (3) with time zone,
	"revoked_at" timestamp (3) with time zone,
	CONSTRAINT "api_keys_organization_id_id_pk" PRIMARY KEY("organization_id","id"),
	CONSTRAINT "api_keys_secretHash_unique" UNIQUE("secret_hash")
);
CALL caregate.isolate_tenants('caregate.api_keys');
--> statement-breakpoint
CREATE TABLE "caregate"."memberships" (
	"organization_id" uuid NOT NULL,
	"id" uuid NOT NULL,
	"created_at" timestamp (3) with time zone NOT NULL,
	"principal_id" uuid NOT NULL,
	"role_id" uuid NOT NULL,
	"site_id" uuid,
	CONSTRAINT "memberships_organization_id_id_pk" PRIMARY KEY("organization_id","id"),
	CONSTRAINT "memberships_principal" UNIQUE("organization_id","principal_id")
);
CALL caregate.isolate_tenants('caregate.memberships');
--> statement-breakpoint
CREATE TABLE "caregate"."principals" (
	"organization_id" uuid NOT NULL,
	"id" uuid NOT NULL,
	"created_at" timestamp (3) with time zone NOT NULL,
	"kind" text NOT NULL,
	"name" text NOT NULL,
	"subject" text,
	"email" text,
	CONSTRAINT "principals_organization_id_id_pk" PRIMARY KEY("organization_id","id"),
	CONSTRAINT "principals_subject" UNIQUE("subject","organization_id")
);
CALL caregate.isolate_tenants('caregate.principals');
--> statement-breakpoint
CREATE TABLE "caregate"."roles" (
	"organization_id" uuid NOT NULL,
	"id" uuid NOT NULL,
	"created_at" timestamp (3) with time zone NOT NULL,
	"key" text NOT NULL,
	"name" text NOT NULL,
	"built_in" boolean NOT NULL,
	"permissions" json NOT NULL,
	CONSTRAINT "roles_organization_id_id_pk" PRIMARY KEY("organization_id","id"),
	CONSTRAINT "roles_key" UNIQUE("organization_id","key")
);
CALL caregate.isolate_tenants('caregate.roles');
--> statement-breakpoint
CREATE TABLE "caregate"."jobs" (
	"organization_id" uuid NOT NULL,
	"id" uuid NOT NULL,
	"created_at" timestamp (3) with time zone NOT NULL,
	"queue" text NOT NULL,
	"status" text NOT NULL,
	"input" json,
	"priority" integer NOT NULL,
	"available_at" timestamp (3) with time zone NOT NULL,
	"attempt" integer NOT NULL,
	"idempotency_key" text NOT NULL,
	"deduplication_key" text,
	"lease_id" uuid,
	"lease_ms" integer,
	"lease_expires_at" timestamp (3) with time zone,
	"claimed_by_id" uuid,
	"failures" json NOT NULL,
	"output" json,
	"finished_at" timestamp (3) with time zone,
	"correlation_id" text,
	"sensitivity" text NOT NULL,
	"patients" json NOT NULL,
	"execution_id" uuid,
	"step_run_id" uuid,
	CONSTRAINT "jobs_organization_id_id_pk" PRIMARY KEY("organization_id","id")
);
CALL caregate.isolate_tenants('caregate.jobs');
--> statement-breakpoint
CREATE TABLE "caregate"."queues" (
	"organization_id" uuid NOT NULL,
	"id" uuid NOT NULL,
	"created_at" timestamp (3) with time zone NOT NULL,
	"name" text NOT NULL,
	"visibility_timeout" text,
	"retry" json,
	CONSTRAINT "queues_organization_id_id_pk" PRIMARY KEY("organization_id","id"),
	CONSTRAINT "queues_name" UNIQUE("organization_id","name")
);
CALL caregate.isolate_tenants('caregate.queues');
--> statement-breakpoint
CREATE TABLE "caregate"."notification_channels" (
	"organization_id" uuid NOT NULL,
	"id" uuid NOT NULL,
	"created_at" timestamp (3) with time zone NOT NULL,
	"channel" text NOT NULL,
	"recipient_id" uuid NOT NULL,
	"purpose" text NOT NULL,
	"connection_id" uuid,
	"path" text,
	CONSTRAINT "notification_channels_organization_id_id_pk" PRIMARY KEY("organization_id","id"),
	CONSTRAINT "notification_channels_channel" UNIQUE("organization_id","channel")
);
CALL caregate.isolate_tenants('caregate.notification_channels');
--> statement-breakpoint
CREATE TABLE "caregate"."notification_preferences" (
	"organization_id" uuid NOT NULL,
	"id" uuid NOT NULL,
	"created_at" timestamp (3) with time zone NOT NULL,
	"principal_id" uuid,
	"patient_id" uuid,
	"channels" json NOT NULL,
	"sealed_addresses" text NOT NULL,
	CONSTRAINT "notification_preferences_organization_id_id_pk" PRIMARY KEY("organization_id","id"),
	CONSTRAINT "notification_preferences_principal" UNIQUE("organization_id","principal_id"),
	CONSTRAINT "notification_preferences_patient" UNIQUE("organization_id","patient_id")
);
CALL caregate.isolate_tenants('caregate.notification_preferences');
--> statement-breakpoint
CREATE TABLE "caregate"."notification_reads" (
	"organization_id" uuid NOT NULL,
	"principal_id" uuid NOT NULL,
	"notification_id" uuid NOT NULL,
	"read_at" timestamp (3) with time zone NOT NULL,
	CONSTRAINT "notification_reads_key" PRIMARY KEY("organization_id","principal_id","notification_id")
);
CALL caregate.isolate_tenants('caregate.notification_reads');
--> statement-breakpoint
CREATE TABLE "caregate"."notifications" (
	"organization_id" uuid NOT NULL,
	"id" uuid NOT NULL,
	"created_at" timestamp (3) with time zone NOT NULL,
	"audience" text NOT NULL,
	"title" text NOT NULL,
	"body" text,
	"execution_id" uuid,
	"task_id" uuid,
	"approval_id" uuid,
	"patient" text,
	"sensitivity" text NOT NULL,
	CONSTRAINT "notifications_organization_id_id_pk" PRIMARY KEY("organization_id","id")
);
CALL caregate.isolate_tenants('caregate.notifications');
--> statement-breakpoint
CREATE TABLE "caregate"."organizations" (
	"organization_id" uuid NOT NULL,
	"id" uuid NOT NULL,
	"created_at" timestamp (3) with time zone NOT NULL,
	"slug" text NOT NULL,
	"name" text NOT NULL,
	"time_zone" text NOT NULL,
	"dead_letter_threshold" integer NOT NULL,
	"dead_letter_alerted_at" timestamp (3) with time zone,
	"system_principal_id" uuid NOT NULL,
	"catalog_version" integer NOT NULL,
	CONSTRAINT "organizations_organization_id_id_pk" PRIMARY KEY("organization_id","id"),
	CONSTRAINT "organizations_slug_unique" UNIQUE("slug")
);
CALL caregate.isolate_tenants('caregate.organizations');
--> statement-breakpoint
CREATE TABLE "caregate"."recipients" (
	"organization_id" uuid NOT NULL,
	"id" uuid NOT NULL,
	"created_at" timestamp (3) with time zone NOT NULL,
	"name" text NOT NULL,
	CONSTRAINT "recipients_organization_id_id_pk" PRIMARY KEY("organization_id","id")
);
CALL caregate.isolate_tenants('caregate.recipients');
--> statement-breakpoint
CREATE TABLE "caregate"."sites" (
	"organization_id" uuid NOT NULL,
	"id" uuid NOT NULL,
	"created_at" timestamp (3) with time zone NOT NULL,
	"name" text NOT NULL,
	"time_zone" text,
	CONSTRAINT "sites_organization_id_id_pk" PRIMARY KEY("organization_id","id"),
	CONSTRAINT "sites_name" UNIQUE("organization_id","name")
);
CALL caregate.isolate_tenants('caregate.sites');
--> statement-breakpoint
CREATE TABLE "caregate"."acting_sessions" (
	"organization_id" uuid NOT NULL,
	"id" uuid NOT NULL,
	"created_at" timestamp (3) with time zone NOT NULL,
	"patient_id" uuid NOT NULL,
	"principal_id" uuid NOT NULL,
	"staff_name" text NOT NULL,
	"reason" text NOT NULL,
	"expires_at" timestamp (3) with time zone NOT NULL,
	"ended_at" timestamp (3) with time zone,
	CONSTRAINT "acting_sessions_organization_id_id_pk" PRIMARY KEY("organization_id","id")
);
CALL caregate.isolate_tenants('caregate.acting_sessions');
--> statement-breakpoint
CREATE TABLE "caregate"."patients" (
	"organization_id" uuid NOT NULL,
	"id" uuid NOT NULL,
	"created_at" timestamp (3) with time zone NOT NULL,
	"reference" text NOT NULL,
	"name" text,
	"profile_id" uuid,
	"profile_owner_id" uuid,
	"deleted_at" timestamp (3) with time zone,
	"anonymized_at" timestamp (3) with time zone,
	CONSTRAINT "patients_organization_id_id_pk" PRIMARY KEY("organization_id","id"),
	CONSTRAINT "patients_reference" UNIQUE("organization_id","reference")
);
CALL caregate.isolate_tenants('caregate.patients');
--> statement-breakpoint
CREATE TABLE "caregate"."profiles" (
	"organization_id" uuid NOT NULL,
	"id" uuid NOT NULL,
	"created_at" timestamp (3) with time zone NOT NULL,
	"owner" text NOT NULL,
	"key" text NOT NULL,
	"name" text NOT NULL,
	"sealed_details" text NOT NULL,
	CONSTRAINT "profiles_organization_id_id_pk" PRIMARY KEY("organization_id","id"),
	CONSTRAINT "profiles_key" UNIQUE("organization_id","owner","key")
);
CALL caregate.isolate_tenants('caregate.profiles');
--> statement-breakpoint
CREATE TABLE "caregate"."representatives" (
	"organization_id" uuid NOT NULL,
	"id" uuid NOT NULL,
	"created_at" timestamp (3) with time zone NOT NULL,
	"patient_id" uuid NOT NULL,
	"principal_id" uuid NOT NULL,
	"name" text NOT NULL,
	"relationship" text NOT NULL,
	CONSTRAINT "representatives_organization_id_id_pk" PRIMARY KEY("organization_id","id"),
	CONSTRAINT "representatives_person" UNIQUE("organization_id","principal_id","patient_id")
);
CALL caregate.isolate_tenants('caregate.representatives');
--> statement-breakpoint
CREATE TABLE "caregate"."manifest_entries" (
	"organization_id" uuid NOT NULL,
	"manifest_id" uuid NOT NULL,
	"operation_id" uuid NOT NULL,
	CONSTRAINT "manifest_entries_organization_id_manifest_id_operation_id_pk" PRIMARY KEY("organization_id","manifest_id","operation_id")
);
CALL caregate.isolate_tenants('caregate.manifest_entries');
--> statement-breakpoint
CREATE TABLE "caregate"."operation_manifests" (
	"organization_id" uuid NOT NULL,
	"id" uuid NOT NULL,
	"created_at" timestamp (3) with time zone NOT NULL,
	"client" text NOT NULL,
	"version" text NOT NULL,
	"recipient_id" uuid,
	"count" integer NOT NULL,
	"last_used_at" timestamp (3) with time zone,
	"retired_at" timestamp (3) with time zone,
	CONSTRAINT "operation_manifests_organization_id_id_pk" PRIMARY KEY("organization_id","id"),
	CONSTRAINT "operation_manifests_version" UNIQUE NULLS NOT DISTINCT("organization_id","client","version","recipient_id")
);
CALL caregate.isolate_tenants('caregate.operation_manifests');
--> statement-breakpoint
CREATE TABLE "caregate"."persisted_operations" (
	"organization_id" uuid NOT NULL,
	"id" uuid NOT NULL,
	"created_at" timestamp (3) with time zone NOT NULL,
	"document_id" text NOT NULL,
	"text" text NOT NULL,
	"digest" text NOT NULL,
	"name" text,
	"kind" text NOT NULL,
	CONSTRAINT "persisted_operations_organization_id_id_pk" PRIMARY KEY("organization_id","id"),
	CONSTRAINT "persisted_operations_document" UNIQUE("organization_id","document_id")
);
CALL caregate.isolate_tenants('caregate.persisted_operations');
CALL caregate.make_append_only('caregate.persisted_operations');
--> statement-breakpoint
CREATE TABLE "caregate"."external_records" (
	"organization_id" uuid NOT NULL,
	"id" uuid NOT NULL,
	"created_at" timestamp (3) with time zone NOT NULL,
	"kind" text NOT NULL,
	"external_id" text NOT NULL,
	"deleted" boolean NOT NULL,
	"as_of" timestamp (3) with time zone NOT NULL,
	"changed_at" timestamp (3) with time zone,
	CONSTRAINT "external_records_organization_id_id_pk" PRIMARY KEY("organization_id","id"),
	CONSTRAINT "external_records_key" UNIQUE("organization_id","kind","external_id")
);
CALL caregate.isolate_tenants('caregate.external_records');
--> statement-breakpoint
CREATE TABLE "caregate"."reference_kinds" (
	"organization_id" uuid NOT NULL,
	"id" uuid NOT NULL,
	"created_at" timestamp (3) with time zone NOT NULL,
	"key" text NOT NULL,
	"version" integer NOT NULL,
	"current" boolean NOT NULL,
	"name" text NOT NULL,
	"description" text,
	"created_by" json NOT NULL,
	"deleted_by" json NOT NULL,
	"referenced_by" json NOT NULL,
	"source" text NOT NULL,
	CONSTRAINT "reference_kinds_organization_id_id_pk" PRIMARY KEY("organization_id","id"),
	CONSTRAINT "reference_kinds_version" UNIQUE("organization_id","key","version")
);
CALL caregate.isolate_tenants('caregate.reference_kinds');
CALL caregate.make_append_only('caregate.reference_kinds');
CALL caregate.make_versioned('caregate.reference_kinds');
--> statement-breakpoint
CREATE TABLE "caregate"."reference_links" (
	"organization_id" uuid NOT NULL,
	"id" uuid NOT NULL,
	"created_at" timestamp (3) with time zone NOT NULL,
	"holder_type" text NOT NULL,
	"holder_id" uuid NOT NULL,
	"kind" text NOT NULL,
	"external_id" text NOT NULL,
	"status" text NOT NULL,
	"quarantined_at" timestamp (3) with time zone,
	"reported_at" timestamp (3) with time zone,
	CONSTRAINT "reference_links_organization_id_id_pk" PRIMARY KEY("organization_id","id")
);
CALL caregate.isolate_tenants('caregate.reference_links');
--> statement-breakpoint
CREATE TABLE "caregate"."scheduled_starts" (
	"organization_id" uuid NOT NULL,
	"id" uuid NOT NULL,
	"created_at" timestamp (3) with time zone NOT NULL,
	"workflow_key" text NOT NULL,
	"key" text NOT NULL,
	"status" text NOT NULL,
	"cancel_reason" text,
	"date" text,
	"start_at" timestamp (3) with time zone,
	"event_id" uuid NOT NULL,
	"occurred_at" timestamp (3) with time zone NOT NULL,
	"depth" integer NOT NULL,
	"started_for" json NOT NULL,
	"execution_id" uuid,
	"sensitivity" text NOT NULL,
	"patients" json NOT NULL,
	"updated_at" timestamp (3) with time zone NOT NULL,
	CONSTRAINT "scheduled_starts_organization_id_id_pk" PRIMARY KEY("organization_id","id"),
	CONSTRAINT "scheduled_starts_key" UNIQUE("organization_id","workflow_key","key")
);
CALL caregate.isolate_tenants('caregate.scheduled_starts');
--> statement-breakpoint
CREATE TABLE "caregate"."calendars" (
	"organization_id" uuid NOT NULL,
	"id" uuid NOT NULL,
	"created_at" timestamp (3) with time zone NOT NULL,
	"key" text NOT NULL,
	"version" integer NOT NULL,
	"current" boolean NOT NULL,
	"name" text NOT NULL,
	"source" text NOT NULL,
	"definition" json NOT NULL,
	CONSTRAINT "calendars_organization_id_id_pk" PRIMARY KEY("organization_id","id"),
	CONSTRAINT "calendars_version" UNIQUE("organization_id","key","version")
);
CALL caregate.isolate_tenants('caregate.calendars');
CALL caregate.make_append_only('caregate.calendars');
CALL caregate.make_versioned('caregate.calendars');
--> statement-breakpoint
CREATE TABLE "caregate"."sla_clocks" (
	"organization_id" uuid NOT NULL,
	"id" uuid NOT NULL,
	"created_at" timestamp (3) with time zone NOT NULL,
	"sla_id" uuid NOT NULL,
	"calendar_id" uuid,
	"time_zone" text NOT NULL,
	"sla_key" text NOT NULL,
	"key" text NOT NULL,
	"status" text NOT NULL,
	"started_at" timestamp (3) with time zone NOT NULL,
	"due_at" timestamp (3) with time zone NOT NULL,
	"allowed_ms" bigint NOT NULL,
	"paused_ms" bigint NOT NULL,
	"elapsed_ms" bigint,
	"moved_at" timestamp (3) with time zone NOT NULL,
	"warned" json NOT NULL,
	"breached_at" timestamp (3) with time zone,
	"escalation_level" integer NOT NULL,
	"closed_at" timestamp (3) with time zone,
	"check_at" timestamp (3) with time zone,
	"event_id" uuid,
	"execution_id" uuid,
	"task_id" uuid,
	"site_id" uuid,
	"correlation_id" text NOT NULL,
	"depth" integer NOT NULL,
	"sensitivity" text NOT NULL,
	"patients" json NOT NULL,
	CONSTRAINT "sla_clocks_organization_id_id_pk" PRIMARY KEY("organization_id","id")
);
CALL caregate.isolate_tenants('caregate.sla_clocks');
--> statement-breakpoint
CREATE TABLE "caregate"."slas" (
	"organization_id" uuid NOT NULL,
	"id" uuid NOT NULL,
	"created_at" timestamp (3) with time zone NOT NULL,
	"key" text NOT NULL,
	"version" integer NOT NULL,
	"current" boolean NOT NULL,
	"name" text NOT NULL,
	"source" text NOT NULL,
	"definition" json NOT NULL,
	CONSTRAINT "slas_organization_id_id_pk" PRIMARY KEY("organization_id","id"),
	CONSTRAINT "slas_version" UNIQUE("organization_id","key","version")
);
CALL caregate.isolate_tenants('caregate.slas');
CALL caregate.make_append_only('caregate.slas');
CALL caregate.make_versioned('caregate.slas');
--> statement-breakpoint
CREATE TABLE "caregate"."tasks" (
	"organization_id" uuid NOT NULL,
	"id" uuid NOT NULL,
	"created_at" timestamp (3) with time zone NOT NULL,
	"title" text NOT NULL,
	"description" text,
	"status" text NOT NULL,
	"status_reason" text,
	"priority" text NOT NULL,
	"intent" text NOT NULL,
	"assign_role" text,
	"assignee_id" uuid,
	"due_at" timestamp (3) with time zone,
	"escalations" json,
	"escalation_level" integer NOT NULL,
	"messages" json,
	"patient" text,
	"sensitivity" text NOT NULL,
	"site_id" uuid,
	"references" json,
	"execution_id" uuid,
	"step_run_id" uuid,
	"awaited" boolean NOT NULL,
	"detached" boolean NOT NULL,
	"form" json,
	"output" json,
	"closed_at" timestamp (3) with time zone,
	"closed_by_id" uuid,
	CONSTRAINT "tasks_organization_id_id_pk" PRIMARY KEY("organization_id","id")
);
CALL caregate.isolate_tenants('caregate.tasks');
--> statement-breakpoint
CREATE TABLE "caregate"."timers" (
	"organization_id" uuid NOT NULL,
	"sequence" bigint GENERATED ALWAYS AS IDENTITY (sequence name "caregate"."timers_sequence_seq" INCREMENT BY 1 MINVALUE 1 MAXVALUE 9223372036854775807 START WITH 1 CACHE 1),
	"due_at" timestamp (3) with time zone NOT NULL,
	"timer" json NOT NULL,
	CONSTRAINT "timers_organization_id_sequence_pk" PRIMARY KEY("organization_id","sequence")
);
CALL caregate.isolate_tenants('caregate.timers');
--> statement-breakpoint
CREATE TABLE "caregate"."webhooks" (
	"organization_id" uuid NOT NULL,
	"id" uuid NOT NULL,
	"created_at" timestamp (3) with time zone NOT NULL,
	"url" text NOT NULL,
	"description" text,
	"status" text NOT NULL,
	"recipient_id" uuid NOT NULL,
	"purpose" text NOT NULL,
	"events" json NOT NULL,
	"condition" json,
	"fields" json,
	"retry_delays" json NOT NULL,
	"sealed_secret" text NOT NULL,
	"sealed_previous_secret" text,
	"previous_secret_expires_at" timestamp (3) with time zone,
	CONSTRAINT "webhooks_organization_id_id_pk" PRIMARY KEY("organization_id","id")
);
CALL caregate.isolate_tenants('caregate.webhooks');
--> statement-breakpoint
CREATE TABLE "caregate"."workflow_drafts" (
	"organization_id" uuid NOT NULL,
	"id" uuid NOT NULL,
	"created_at" timestamp (3) with time zone NOT NULL,
	"key" text NOT NULL,
	"source" text NOT NULL,
	"revision" integer NOT NULL,
	"updated_at" timestamp (3) with time zone NOT NULL,
	CONSTRAINT "workflow_drafts_organization_id_id_pk" PRIMARY KEY("organization_id","id"),
	CONSTRAINT "workflow_drafts_key" UNIQUE("organization_id","key")
);
CALL caregate.isolate_tenants('caregate.workflow_drafts');
--> statement-breakpoint
CREATE TABLE "caregate"."workflow_versions" (
	"organization_id" uuid NOT NULL,
	"id" uuid NOT NULL,
	"created_at" timestamp (3) with time zone NOT NULL,
	"key" text NOT NULL,
	"version" integer NOT NULL,
	"name" text NOT NULL,
	"source" text NOT NULL,
	"definition" json NOT NULL,
	"publisher_id" uuid NOT NULL,
	CONSTRAINT "workflow_versions_organization_id_id_pk" PRIMARY KEY("organization_id","id"),
	CONSTRAINT "workflow_versions_version" UNIQUE("organization_id","key","version")
);
CALL caregate.isolate_tenants('caregate.workflow_versions');
CALL caregate.make_append_only('caregate.workflow_versions');
--> statement-breakpoint
CREATE TABLE "caregate"."workflows" (
	"organization_id" uuid NOT NULL,
	"id" uuid NOT NULL,
	"created_at" timestamp (3) with time zone NOT NULL,
	"key" text NOT NULL,
	"current_version_id" uuid NOT NULL,
	"enabled" boolean NOT NULL,
	"awaited_events" json NOT NULL,
	"paused_at" timestamp (3) with time zone,
	"failures" integer NOT NULL,
	"circuit_opened_at" timestamp (3) with time zone,
	"probe_at" timestamp (3) with time zone,
	"next_run_at" timestamp (3) with time zone,
	"last_run_at" timestamp (3) with time zone,
	CONSTRAINT "workflows_organization_id_id_pk" PRIMARY KEY("organization_id","id"),
	CONSTRAINT "workflows_key" UNIQUE("organization_id","key")
);
CALL caregate.isolate_tenants('caregate.workflows');
--> statement-breakpoint
ALTER TABLE "caregate"."approval_comments" ADD CONSTRAINT "approval_comments_approval_fk" FOREIGN KEY ("organization_id","approval_id") REFERENCES "caregate"."approvals"("organization_id","id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "caregate"."approval_comments" ADD CONSTRAINT "approval_comments_author_fk" FOREIGN KEY ("organization_id","author_id") REFERENCES "caregate"."principals"("organization_id","id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "caregate"."approvals" ADD CONSTRAINT "approvals_execution_fk" FOREIGN KEY ("organization_id","execution_id") REFERENCES "caregate"."executions"("organization_id","id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "caregate"."approvals" ADD CONSTRAINT "approvals_site_fk" FOREIGN KEY ("organization_id","site_id") REFERENCES "caregate"."sites"("organization_id","id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "caregate"."connections" ADD CONSTRAINT "connections_recipient_fk" FOREIGN KEY ("organization_id","recipient_id") REFERENCES "caregate"."recipients"("organization_id","id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "caregate"."inbound_webhooks" ADD CONSTRAINT "inbound_webhooks_principal_fk" FOREIGN KEY ("organization_id","principal_id") REFERENCES "caregate"."principals"("organization_id","id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "caregate"."consent_waits" ADD CONSTRAINT "consent_waits_execution_fk" FOREIGN KEY ("organization_id","execution_id") REFERENCES "caregate"."executions"("organization_id","id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "caregate"."consents" ADD CONSTRAINT "consents_purpose_fk" FOREIGN KEY ("organization_id","purpose_id") REFERENCES "caregate"."purposes"("organization_id","id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "caregate"."consents" ADD CONSTRAINT "consents_patient_fk" FOREIGN KEY ("organization_id","patient_id") REFERENCES "caregate"."patients"("organization_id","id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "caregate"."decision_evaluations" ADD CONSTRAINT "decision_evaluations_decision_fk" FOREIGN KEY ("organization_id","decision_id") REFERENCES "caregate"."decision_versions"("organization_id","id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "caregate"."delivery_attempts" ADD CONSTRAINT "delivery_attempts_delivery_fk" FOREIGN KEY ("organization_id","delivery_id") REFERENCES "caregate"."deliveries"("organization_id","id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "caregate"."edit_locks" ADD CONSTRAINT "edit_locks_holder_fk" FOREIGN KEY ("organization_id","holder_id") REFERENCES "caregate"."principals"("organization_id","id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "caregate"."event_waits" ADD CONSTRAINT "event_waits_execution_fk" FOREIGN KEY ("organization_id","execution_id") REFERENCES "caregate"."executions"("organization_id","id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "caregate"."execution_pages" ADD CONSTRAINT "execution_pages_execution_fk" FOREIGN KEY ("organization_id","execution_id") REFERENCES "caregate"."executions"("organization_id","id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "caregate"."executions" ADD CONSTRAINT "executions_version_fk" FOREIGN KEY ("organization_id","workflow_version_id") REFERENCES "caregate"."workflow_versions"("organization_id","id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "caregate"."signals" ADD CONSTRAINT "signals_execution_fk" FOREIGN KEY ("organization_id","execution_id") REFERENCES "caregate"."executions"("organization_id","id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "caregate"."step_runs" ADD CONSTRAINT "step_runs_execution_fk" FOREIGN KEY ("organization_id","execution_id") REFERENCES "caregate"."executions"("organization_id","id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "caregate"."form_submissions" ADD CONSTRAINT "form_submissions_form_fk" FOREIGN KEY ("organization_id","form_id") REFERENCES "caregate"."forms"("organization_id","id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "caregate"."form_submissions" ADD CONSTRAINT "form_submissions_patient_fk" FOREIGN KEY ("organization_id","patient_id") REFERENCES "caregate"."patients"("organization_id","id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "caregate"."form_submissions" ADD CONSTRAINT "form_submissions_consent_fk" FOREIGN KEY ("organization_id","consent_id") REFERENCES "caregate"."consents"("organization_id","id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "caregate"."api_keys" ADD CONSTRAINT "api_keys_principal_fk" FOREIGN KEY ("organization_id","principal_id") REFERENCES "caregate"."principals"("organization_id","id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "caregate"."api_keys" ADD CONSTRAINT "api_keys_role_fk" FOREIGN KEY ("organization_id","role_id") REFERENCES "caregate"."roles"("organization_id","id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "caregate"."api_keys" ADD CONSTRAINT "api_keys_recipient_fk" FOREIGN KEY ("organization_id","recipient_id") REFERENCES "caregate"."recipients"("organization_id","id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "caregate"."memberships" ADD CONSTRAINT "memberships_principal_fk" FOREIGN KEY ("organization_id","principal_id") REFERENCES "caregate"."principals"("organization_id","id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "caregate"."memberships" ADD CONSTRAINT "memberships_role_fk" FOREIGN KEY ("organization_id","role_id") REFERENCES "caregate"."roles"("organization_id","id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "caregate"."memberships" ADD CONSTRAINT "memberships_site_fk" FOREIGN KEY ("organization_id","site_id") REFERENCES "caregate"."sites"("organization_id","id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "caregate"."jobs" ADD CONSTRAINT "jobs_execution_fk" FOREIGN KEY ("organization_id","execution_id") REFERENCES "caregate"."executions"("organization_id","id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "caregate"."notification_channels" ADD CONSTRAINT "notification_channels_recipient_fk" FOREIGN KEY ("organization_id","recipient_id") REFERENCES "caregate"."recipients"("organization_id","id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "caregate"."notification_channels" ADD CONSTRAINT "notification_channels_connection_fk" FOREIGN KEY ("organization_id","connection_id") REFERENCES "caregate"."connections"("organization_id","id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "caregate"."notification_preferences" ADD CONSTRAINT "notification_preferences_principal_fk" FOREIGN KEY ("organization_id","principal_id") REFERENCES "caregate"."principals"("organization_id","id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "caregate"."notification_preferences" ADD CONSTRAINT "notification_preferences_patient_fk" FOREIGN KEY ("organization_id","patient_id") REFERENCES "caregate"."patients"("organization_id","id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "caregate"."notification_reads" ADD CONSTRAINT "notification_reads_principal_fk" FOREIGN KEY ("organization_id","principal_id") REFERENCES "caregate"."principals"("organization_id","id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "caregate"."notification_reads" ADD CONSTRAINT "notification_reads_notification_fk" FOREIGN KEY ("organization_id","notification_id") REFERENCES "caregate"."notifications"("organization_id","id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "caregate"."notifications" ADD CONSTRAINT "notifications_execution_fk" FOREIGN KEY ("organization_id","execution_id") REFERENCES "caregate"."executions"("organization_id","id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "caregate"."acting_sessions" ADD CONSTRAINT "acting_sessions_patient_fk" FOREIGN KEY ("organization_id","patient_id") REFERENCES "caregate"."patients"("organization_id","id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "caregate"."acting_sessions" ADD CONSTRAINT "acting_sessions_principal_fk" FOREIGN KEY ("organization_id","principal_id") REFERENCES "caregate"."principals"("organization_id","id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "caregate"."representatives" ADD CONSTRAINT "representatives_patient_fk" FOREIGN KEY ("organization_id","patient_id") REFERENCES "caregate"."patients"("organization_id","id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "caregate"."representatives" ADD CONSTRAINT "representatives_principal_fk" FOREIGN KEY ("organization_id","principal_id") REFERENCES "caregate"."principals"("organization_id","id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "caregate"."manifest_entries" ADD CONSTRAINT "manifest_entries_manifest_fk" FOREIGN KEY ("organization_id","manifest_id") REFERENCES "caregate"."operation_manifests"("organization_id","id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "caregate"."manifest_entries" ADD CONSTRAINT "manifest_entries_operation_fk" FOREIGN KEY ("organization_id","operation_id") REFERENCES "caregate"."persisted_operations"("organization_id","id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "caregate"."operation_manifests" ADD CONSTRAINT "operation_manifests_recipient_fk" FOREIGN KEY ("organization_id","recipient_id") REFERENCES "caregate"."recipients"("organization_id","id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "caregate"."sla_clocks" ADD CONSTRAINT "sla_clocks_sla_fk" FOREIGN KEY ("organization_id","sla_id") REFERENCES "caregate"."slas"("organization_id","id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "caregate"."sla_clocks" ADD CONSTRAINT "sla_clocks_calendar_fk" FOREIGN KEY ("organization_id","calendar_id") REFERENCES "caregate"."calendars"("organization_id","id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "caregate"."tasks" ADD CONSTRAINT "tasks_execution_fk" FOREIGN KEY ("organization_id","execution_id") REFERENCES "caregate"."executions"("organization_id","id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "caregate"."tasks" ADD CONSTRAINT "tasks_assignee_fk" FOREIGN KEY ("organization_id","assignee_id") REFERENCES "caregate"."principals"("organization_id","id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "caregate"."tasks" ADD CONSTRAINT "tasks_site_fk" FOREIGN KEY ("organization_id","site_id") REFERENCES "caregate"."sites"("organization_id","id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "caregate"."webhooks" ADD CONSTRAINT "webhooks_recipient_fk" FOREIGN KEY ("organization_id","recipient_id") REFERENCES "caregate"."recipients"("organization_id","id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "caregate"."workflows" ADD CONSTRAINT "workflows_version_fk" FOREIGN KEY ("organization_id","current_version_id") REFERENCES "caregate"."workflow_versions"("organization_id","id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
CREATE INDEX "approval_comments_approval" ON "caregate"."approval_comments" USING btree ("organization_id","approval_id","id");--> statement-breakpoint
CREATE INDEX "approvals_status" ON "caregate"."approvals" USING btree ("organization_id","status","id");--> statement-breakpoint
CREATE INDEX "approvals_execution" ON "caregate"."approvals" USING btree ("organization_id","execution_id");--> statement-breakpoint
CREATE INDEX "approvals_patient" ON "caregate"."approvals" USING btree ("organization_id","patient","id") WHERE patient is not null;--> statement-breakpoint
CREATE INDEX "audit_entries_entity" ON "caregate"."audit_entries" USING btree ("organization_id","entity_id");--> statement-breakpoint
CREATE INDEX "consent_waits_patient" ON "caregate"."consent_waits" USING btree ("organization_id","patient_id","id");--> statement-breakpoint
CREATE INDEX "consent_waits_execution" ON "caregate"."consent_waits" USING btree ("organization_id","execution_id");--> statement-breakpoint
CREATE INDEX "consents_patient" ON "caregate"."consents" USING btree ("organization_id","patient_id","id");--> statement-breakpoint
CREATE INDEX "consents_expires_on_event" ON "caregate"."consents" USING btree ("organization_id","expires_on_event") WHERE expires_on_event IS NOT NULL;--> statement-breakpoint
CREATE INDEX "dead_letters_status" ON "caregate"."dead_letters" USING btree ("organization_id","status","id");--> statement-breakpoint
CREATE INDEX "decision_evaluations_key" ON "caregate"."decision_evaluations" USING btree ("organization_id","key","id");--> statement-breakpoint
CREATE INDEX "decision_evaluations_execution" ON "caregate"."decision_evaluations" USING btree ("organization_id","execution_id","id") WHERE execution_id is not null;--> statement-breakpoint
CREATE INDEX "decision_evaluations_event" ON "caregate"."decision_evaluations" USING btree ("organization_id","event_id","id") WHERE event_id is not null;--> statement-breakpoint
CREATE INDEX "deliveries_due" ON "caregate"."deliveries" USING btree ("organization_id","due_at") WHERE due_at is not null;--> statement-breakpoint
CREATE INDEX "deliveries_pending" ON "caregate"."deliveries" USING btree ("organization_id","target_id","due_at","id") WHERE status = 'PENDING';--> statement-breakpoint
CREATE INDEX "deliveries_sending" ON "caregate"."deliveries" USING btree ("organization_id","target_id") WHERE status = 'SENDING';--> statement-breakpoint
CREATE INDEX "deliveries_target" ON "caregate"."deliveries" USING btree ("organization_id","target_id","id");--> statement-breakpoint
CREATE INDEX "deliveries_event" ON "caregate"."deliveries" USING btree ("organization_id","event_id") WHERE event_id is not null;--> statement-breakpoint
CREATE INDEX "deliveries_execution" ON "caregate"."deliveries" USING btree ("organization_id","execution_id") WHERE execution_id is not null;--> statement-breakpoint
CREATE INDEX "delivery_attempts_delivery" ON "caregate"."delivery_attempts" USING btree ("organization_id","delivery_id","id");--> statement-breakpoint
CREATE INDEX "disclosures_patient" ON "caregate"."disclosures" USING btree ("organization_id","patient_id","id");--> statement-breakpoint
CREATE INDEX "events_type" ON "caregate"."events" USING btree ("organization_id","type","id");--> statement-breakpoint
CREATE INDEX "events_correlation" ON "caregate"."events" USING btree ("organization_id","correlation_id");--> statement-breakpoint
CREATE INDEX "events_patient" ON "caregate"."events" USING btree ("organization_id","patient","id") WHERE patient is not null;--> statement-breakpoint
CREATE INDEX "event_waits_correlation" ON "caregate"."event_waits" USING btree ("organization_id","correlation_id","id");--> statement-breakpoint
CREATE INDEX "event_waits_execution" ON "caregate"."event_waits" USING btree ("organization_id","execution_id");--> statement-breakpoint
CREATE INDEX "execution_pages_execution" ON "caregate"."execution_pages" USING btree ("organization_id","execution_id");--> statement-breakpoint
CREATE INDEX "executions_due" ON "caregate"."executions" USING btree ("organization_id","wake_at","id") WHERE wake_at is not null;--> statement-breakpoint
CREATE INDEX "executions_status" ON "caregate"."executions" USING btree ("organization_id","status","id");--> statement-breakpoint
CREATE INDEX "executions_workflow" ON "caregate"."executions" USING btree ("organization_id","workflow_key","id");--> statement-breakpoint
CREATE INDEX "executions_event" ON "caregate"."executions" USING btree ("organization_id","event_id");--> statement-breakpoint
CREATE INDEX "executions_correlation" ON "caregate"."executions" USING btree ("organization_id","correlation_id");--> statement-breakpoint
CREATE INDEX "executions_parent" ON "caregate"."executions" USING btree ("organization_id","parent_id") WHERE parent_id is not null;--> statement-breakpoint
CREATE INDEX "executions_held" ON "caregate"."executions" USING btree ("organization_id","workflow_key","held_by","id") WHERE held_by is not null;--> statement-breakpoint
CREATE INDEX "executions_line_queued" ON "caregate"."executions" USING btree ("organization_id","workflow_key","flow_key","id") WHERE flow_key is not null and status = 'QUEUED';--> statement-breakpoint
CREATE INDEX "executions_line_running" ON "caregate"."executions" USING btree ("organization_id","workflow_key","flow_key","id") WHERE flow_key is not null and status <> 'QUEUED' and finished_at is null;--> statement-breakpoint
CREATE INDEX "executions_line_started" ON "caregate"."executions" USING btree ("organization_id","workflow_key","flow_key","started_at") WHERE flow_key is not null and started_at is not null;--> statement-breakpoint
CREATE INDEX "signals_ready" ON "caregate"."signals" USING btree ("organization_id","sequence") WHERE not held;--> statement-breakpoint
CREATE INDEX "signals_execution" ON "caregate"."signals" USING btree ("organization_id","execution_id");--> statement-breakpoint
CREATE INDEX "step_runs_execution" ON "caregate"."step_runs" USING btree ("organization_id","execution_id","id");--> statement-breakpoint
CREATE INDEX "feed_batches_position" ON "caregate"."feed_batches" USING btree ("organization_id","position","sequence");--> statement-breakpoint
CREATE INDEX "form_submissions_form" ON "caregate"."form_submissions" USING btree ("organization_id","form_key","id");--> statement-breakpoint
CREATE INDEX "form_submissions_patient" ON "caregate"."form_submissions" USING btree ("organization_id","patient_id","id");--> statement-breakpoint
CREATE INDEX "form_submissions_correlation" ON "caregate"."form_submissions" USING btree ("organization_id","correlation_id");--> statement-breakpoint
CREATE INDEX "idempotent_results_key" ON "caregate"."idempotent_results" USING btree ("organization_id","key_hash");--> statement-breakpoint
CREATE INDEX "idempotent_results_age" ON "caregate"."idempotent_results" USING btree ("organization_id","created_at");--> statement-breakpoint
CREATE INDEX "api_keys_principal" ON "caregate"."api_keys" USING btree ("organization_id","principal_id");--> statement-breakpoint
CREATE INDEX "jobs_ready" ON "caregate"."jobs" USING btree ("organization_id","queue","priority" DESC NULLS FIRST,"available_at","id") WHERE status = 'READY';--> statement-breakpoint
CREATE INDEX "jobs_queue" ON "caregate"."jobs" USING btree ("organization_id","queue","status","id");--> statement-breakpoint
CREATE INDEX "jobs_deduplication" ON "caregate"."jobs" USING btree ("organization_id","queue","deduplication_key") WHERE deduplication_key is not null and finished_at is null;--> statement-breakpoint
CREATE INDEX "jobs_execution" ON "caregate"."jobs" USING btree ("organization_id","execution_id","id") WHERE execution_id is not null;--> statement-breakpoint
CREATE INDEX "notifications_audience" ON "caregate"."notifications" USING btree ("organization_id","audience","id");--> statement-breakpoint
CREATE INDEX "acting_sessions_patient" ON "caregate"."acting_sessions" USING btree ("organization_id","patient_id","id");--> statement-breakpoint
CREATE INDEX "acting_sessions_principal" ON "caregate"."acting_sessions" USING btree ("organization_id","principal_id","expires_at");--> statement-breakpoint
CREATE INDEX "representatives_patient" ON "caregate"."representatives" USING btree ("organization_id","patient_id","id");--> statement-breakpoint
CREATE INDEX "manifest_entries_operation" ON "caregate"."manifest_entries" USING btree ("organization_id","operation_id");--> statement-breakpoint
CREATE INDEX "persisted_operations_digest" ON "caregate"."persisted_operations" USING btree ("organization_id","digest");--> statement-breakpoint
CREATE INDEX "external_records_deleted" ON "caregate"."external_records" USING btree ("organization_id","changed_at") WHERE deleted;--> statement-breakpoint
CREATE INDEX "reference_links_record" ON "caregate"."reference_links" USING btree ("organization_id","kind","external_id","id");--> statement-breakpoint
CREATE INDEX "reference_links_holder" ON "caregate"."reference_links" USING btree ("organization_id","holder_id");--> statement-breakpoint
CREATE INDEX "reference_links_status" ON "caregate"."reference_links" USING btree ("organization_id","status","id");--> statement-breakpoint
CREATE INDEX "scheduled_starts_status" ON "caregate"."scheduled_starts" USING btree ("organization_id","status","id");--> statement-breakpoint
CREATE INDEX "sla_clocks_key" ON "caregate"."sla_clocks" USING btree ("organization_id","key","id");--> statement-breakpoint
CREATE INDEX "sla_clocks_sla" ON "caregate"."sla_clocks" USING btree ("organization_id","sla_key","id");--> statement-breakpoint
CREATE INDEX "sla_clocks_status" ON "caregate"."sla_clocks" USING btree ("organization_id","status","id");--> statement-breakpoint
CREATE INDEX "sla_clocks_started" ON "caregate"."sla_clocks" USING btree ("organization_id","started_at");--> statement-breakpoint
CREATE INDEX "sla_clocks_terms" ON "caregate"."sla_clocks" USING btree ("organization_id","sla_id") WHERE closed_at is null;--> statement-breakpoint
CREATE INDEX "sla_clocks_calendar" ON "caregate"."sla_clocks" USING btree ("organization_id","calendar_id") WHERE closed_at is null;--> statement-breakpoint
CREATE INDEX "sla_clocks_execution" ON "caregate"."sla_clocks" USING btree ("organization_id","execution_id") WHERE execution_id is not null;--> statement-breakpoint
CREATE INDEX "sla_clocks_task" ON "caregate"."sla_clocks" USING btree ("organization_id","task_id") WHERE task_id is not null;--> statement-breakpoint
CREATE INDEX "tasks_status" ON "caregate"."tasks" USING btree ("organization_id","status","id");--> statement-breakpoint
CREATE INDEX "tasks_execution" ON "caregate"."tasks" USING btree ("organization_id","execution_id");--> statement-breakpoint
CREATE INDEX "tasks_patient" ON "caregate"."tasks" USING btree ("organization_id","patient","id") WHERE patient is not null;--> statement-breakpoint
CREATE INDEX "tasks_assignee" ON "caregate"."tasks" USING btree ("organization_id","assignee_id","id") WHERE assignee_id is not null;--> statement-breakpoint
CREATE INDEX "timers_due" ON "caregate"."timers" USING btree ("organization_id","due_at","sequence");