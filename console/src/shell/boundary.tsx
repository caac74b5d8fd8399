import { Component, type ReactNode } from 'react';

import { Button } from '../ui/button';
import { Notice } from '../ui/states';

interface Props {
  /** At another path, the screens are tried again. */
  path: string;
  children: ReactNode;
}

/** Keeps the navigation working when a screen fails, as when its script cannot be fetched. */
export class Boundary extends Component<Props, { error?: Error }> {
  override state: { error?: Error } = {};

  static getDerivedStateFromError = (error: Error) => ({ error });

  override componentDidUpdate(before: Props, { error }: { error?: Error }) {
    if (error && before.path !== this.props.path) this.setState({ error: undefined });
  }

  override render() {
    if (!this.state.error) return this.props.children;
    return (
      <div className="page">
        <Notice tone="bad" action={<Button onClick={() => location.reload()}>Reload</Button>}>
          This screen could not be shown: {this.state.error.message}
        </Notice>
      </div>
    );
  }
}
