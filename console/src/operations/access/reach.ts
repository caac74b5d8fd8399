import { useViewer } from '../../api/viewer';

/** A role, and whoever has it, can be changed only by someone who holds all of its permissions. */
export function useReach(): (role: { permissions: string[] } | null | undefined) => boolean {
  const { can } = useViewer();
  return (role) => role?.permissions.every((code) => can(code)) ?? true;
}
