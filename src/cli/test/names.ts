/** `x.test.yaml` holds the tests of the workflow in `x.yaml`. */
export const TEST_SUFFIX = /\.test\.(ya?ml|json)$/i;
