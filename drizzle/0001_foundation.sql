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
	CONSTRAINT "audit_entries_organization_id_id_pk" PRIMARY KEY("organization_id","id")
) PARTITION BY RANGE ("id");
CALL caregate.isolate_tenants('caregate.audit_entries');
CALL caregate.make_append_only('caregate.audit_entries');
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
	"state" json,
	"wake_at" timestamp (3) with time zone,
	"output" json,
	"error" json,
	"started_at" timestamp (3) with time zone,
	"finished_at" timestamp (3) with time zone,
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
	"patient" text,
	"sensitivity" text NOT NULL,
	"site_id" uuid,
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
ALTER TABLE "caregate"."event_waits" ADD CONSTRAINT "event_waits_execution_fk" FOREIGN KEY ("organization_id","execution_id") REFERENCES "caregate"."executions"("organization_id","id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "caregate"."execution_pages" ADD CONSTRAINT "execution_pages_execution_fk" FOREIGN KEY ("organization_id","execution_id") REFERENCES "caregate"."executions"("organization_id","id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "caregate"."executions" ADD CONSTRAINT "executions_version_fk" FOREIGN KEY ("organization_id","workflow_version_id") REFERENCES "caregate"."workflow_versions"("organization_id","id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "caregate"."signals" ADD CONSTRAINT "signals_execution_fk" FOREIGN KEY ("organization_id","execution_id") REFERENCES "caregate"."executions"("organization_id","id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "caregate"."step_runs" ADD CONSTRAINT "step_runs_execution_fk" FOREIGN KEY ("organization_id","execution_id") REFERENCES "caregate"."executions"("organization_id","id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "caregate"."api_keys" ADD CONSTRAINT "api_keys_principal_fk" FOREIGN KEY ("organization_id","principal_id") REFERENCES "caregate"."principals"("organization_id","id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "caregate"."api_keys" ADD CONSTRAINT "api_keys_role_fk" FOREIGN KEY ("organization_id","role_id") REFERENCES "caregate"."roles"("organization_id","id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "caregate"."api_keys" ADD CONSTRAINT "api_keys_recipient_fk" FOREIGN KEY ("organization_id","recipient_id") REFERENCES "caregate"."recipients"("organization_id","id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "caregate"."memberships" ADD CONSTRAINT "memberships_principal_fk" FOREIGN KEY ("organization_id","principal_id") REFERENCES "caregate"."principals"("organization_id","id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "caregate"."memberships" ADD CONSTRAINT "memberships_role_fk" FOREIGN KEY ("organization_id","role_id") REFERENCES "caregate"."roles"("organization_id","id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "caregate"."memberships" ADD CONSTRAINT "memberships_site_fk" FOREIGN KEY ("organization_id","site_id") REFERENCES "caregate"."sites"("organization_id","id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "caregate"."jobs" ADD CONSTRAINT "jobs_execution_fk" FOREIGN KEY ("organization_id","execution_id") REFERENCES "caregate"."executions"("organization_id","id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "caregate"."notification_reads" ADD CONSTRAINT "notification_reads_principal_fk" FOREIGN KEY ("organization_id","principal_id") REFERENCES "caregate"."principals"("organization_id","id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "caregate"."notification_reads" ADD CONSTRAINT "notification_reads_notification_fk" FOREIGN KEY ("organization_id","notification_id") REFERENCES "caregate"."notifications"("organization_id","id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "caregate"."notifications" ADD CONSTRAINT "notifications_execution_fk" FOREIGN KEY ("organization_id","execution_id") REFERENCES "caregate"."executions"("organization_id","id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "caregate"."tasks" ADD CONSTRAINT "tasks_execution_fk" FOREIGN KEY ("organization_id","execution_id") REFERENCES "caregate"."executions"("organization_id","id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "caregate"."tasks" ADD CONSTRAINT "tasks_assignee_fk" FOREIGN KEY ("organization_id","assignee_id") REFERENCES "caregate"."principals"("organization_id","id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "caregate"."tasks" ADD CONSTRAINT "tasks_site_fk" FOREIGN KEY ("organization_id","site_id") REFERENCES "caregate"."sites"("organization_id","id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "caregate"."workflows" ADD CONSTRAINT "workflows_version_fk" FOREIGN KEY ("organization_id","current_version_id") REFERENCES "caregate"."workflow_versions"("organization_id","id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
CREATE INDEX "approval_comments_approval" ON "caregate"."approval_comments" USING btree ("organization_id","approval_id","id");--> statement-breakpoint
CREATE INDEX "approvals_status" ON "caregate"."approvals" USING btree ("organization_id","status","id");--> statement-breakpoint
CREATE INDEX "approvals_execution" ON "caregate"."approvals" USING btree ("organization_id","execution_id");--> statement-breakpoint
CREATE INDEX "audit_entries_entity" ON "caregate"."audit_entries" USING btree ("organization_id","entity_id");--> statement-breakpoint
CREATE INDEX "dead_letters_status" ON "caregate"."dead_letters" USING btree ("organization_id","status","id");--> statement-breakpoint
CREATE INDEX "events_type" ON "caregate"."events" USING btree ("organization_id","type","id");--> statement-breakpoint
CREATE INDEX "events_correlation" ON "caregate"."events" USING btree ("organization_id","correlation_id");--> statement-breakpoint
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
CREATE INDEX "api_keys_principal" ON "caregate"."api_keys" USING btree ("organization_id","principal_id");--> statement-breakpoint
CREATE INDEX "jobs_ready" ON "caregate"."jobs" USING btree ("organization_id","queue","priority" DESC NULLS FIRST,"available_at","id") WHERE status = 'READY';--> statement-breakpoint
CREATE INDEX "jobs_queue" ON "caregate"."jobs" USING btree ("organization_id","queue","status","id");--> statement-breakpoint
CREATE INDEX "jobs_deduplication" ON "caregate"."jobs" USING btree ("organization_id","queue","deduplication_key") WHERE deduplication_key is not null and finished_at is null;--> statement-breakpoint
CREATE INDEX "jobs_execution" ON "caregate"."jobs" USING btree ("organization_id","execution_id","id") WHERE execution_id is not null;--> statement-breakpoint
CREATE INDEX "notifications_audience" ON "caregate"."notifications" USING btree ("organization_id","audience","id");--> statement-breakpoint
CREATE INDEX "scheduled_starts_status" ON "caregate"."scheduled_starts" USING btree ("organization_id","status","id");--> statement-breakpoint
CREATE INDEX "tasks_status" ON "caregate"."tasks" USING btree ("organization_id","status","id");--> statement-breakpoint
CREATE INDEX "tasks_execution" ON "caregate"."tasks" USING btree ("organization_id","execution_id");--> statement-breakpoint
CREATE INDEX "tasks_assignee" ON "caregate"."tasks" USING btree ("organization_id","assignee_id","id") WHERE assignee_id is not null;--> statement-breakpoint
CREATE INDEX "timers_due" ON "caregate"."timers" USING btree ("organization_id","due_at","sequence");