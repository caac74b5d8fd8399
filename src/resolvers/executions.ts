import { executionChannel, executionEntity, executionListing } from '../core/executions/executions.js';
import { ExecutionFilter, ExecutionUpdate } from '../schema/executions.js';
import { listQuery, recordQuery, subscription } from './fields.js';

recordQuery('execution', executionEntity);
listQuery('executions', executionListing, 'Executions, newest first.', ExecutionFilter);
subscription(executionChannel, ExecutionUpdate, ExecutionFilter);
