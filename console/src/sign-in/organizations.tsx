import { Building2, Check, ChevronRight, ChevronsUpDown } from 'lucide-react';
import { useLocation } from 'wouter';

import { chooseOrganization } from '../api/session';
import { useViewer, type Viewer } from '../api/viewer';
import { DialogButton } from '../ui/dialog';

/** Where someone is only a patient, the console has nothing for them. */
export const workplacesOf = ({ organizations }: Viewer) => organizations.filter(({ role }) => role !== null);

export function OrganizationList({ viewer, onChoose }: { viewer: Viewer; onChoose: (id: string) => void }) {
  return (
    <ul className="organizations" aria-label="Organizations">
      {workplacesOf(viewer).map(({ id, name, slug, role }) => {
        const current = id === viewer.organization?.id;
        return (
          <li key={id}>
            <button type="button" aria-current={current} onClick={() => onChoose(id)}>
              <Building2 aria-hidden />
              <span>
                <strong>{name}</strong>
                <small>
                  {slug} · {role}
                </small>
              </span>
              {current ? <Check aria-hidden /> : <ChevronRight aria-hidden />}
            </button>
          </li>
        );
      })}
    </ul>
  );
}

export function SwitchOrganization() {
  const viewer = useViewer();
  const [, navigate] = useLocation();
  if (workplacesOf(viewer).length < 2) return null;

  function choose(id: string): void {
    if (id === viewer.organization?.id) return;
    // The record in view belongs to the one that is left.
    navigate('/');
    chooseOrganization(id);
  }

  return (
    <DialogButton
      button={{ kind: 'quiet', icon: ChevronsUpDown, 'aria-label': 'Switch organization' }}
      title="Switch organization"
    >
      {(close) => <OrganizationList viewer={viewer} onChoose={(id) => (close(), choose(id))} />}
    </DialogButton>
  );
}
