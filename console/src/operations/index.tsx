export { NotFound as default } from '../ui/dead-ends';
