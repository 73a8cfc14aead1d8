/** What is read and asked about users, tokens and the audit log. */
import { keepPreviousData, useMutation, useQuery } from "@tanstack/react-query";
import { answer, api } from "../api/client";
import { byId, queryClient } from "../api/queries";
import { FORGOTTEN } from "../api/session";
import type { AuditFilter, NewToken, Role } from "../api/types";

export const ROWS_PER_PAGE = 25;
const PAGED = { placeholderData: keepPreviousData, gcTime: 0 };

const paging = (page: number) => ({ limit: ROWS_PER_PAGE, offset: (page - 1) * ROWS_PER_PAGE });
const byName = (name: string) => ({ params: { path: { name } } });
const refresh = (name: string) => void queryClient.invalidateQueries({ queryKey: [name] });
// An administrator may have changed their own account.
const CHANGES_USERS = { ...FORGOTTEN, onSettled: () => ["users", "session"].forEach(refresh) };
const CHANGES_TOKENS = { ...FORGOTTEN, onSettled: () => refresh("tokens") };

export const useUsers = (page: number) =>
  useQuery({
    queryKey: ["users", page],
    queryFn: () => answer(api.GET("/api/v1/users", { params: { query: paging(page) } })),
    ...PAGED,
  });

export const useAddUser = () =>
  useMutation({
    mutationFn: (body: { name: string; role: Role; password: string }) =>
      answer(api.POST("/api/v1/users", { body })),
    ...CHANGES_USERS,
  });

export const useChangeUser = (name: string) =>
  useMutation({
    mutationFn: (change: { role?: Role; password?: string; disabled?: boolean }) => {
      const body = { role: null, password: null, disabled: null, ...change };
      return answer(api.PATCH("/api/v1/users/{name}", { ...byName(name), body }));
    },
    ...CHANGES_USERS,
  });

export const useRemoveUser = (name: string) =>
  useMutation({
    mutationFn: () => answer(api.DELETE("/api/v1/users/{name}", byName(name))),
    ...CHANGES_USERS,
  });

export const useTokens = (page: number) =>
  useQuery({
    queryKey: ["tokens", page],
    queryFn: () => answer(api.GET("/api/v1/tokens", { params: { query: paging(page) } })),
    ...PAGED,
  });

export const useIssueToken = () =>
  useMutation({
    mutationFn: (body: NewToken) => answer(api.POST("/api/v1/tokens", { body })),
    ...CHANGES_TOKENS,
  });

export const useRevokeToken = (id: string) =>
  useMutation({
    mutationFn: () => answer(api.DELETE("/api/v1/tokens/{id}", byId(id))),
    ...CHANGES_TOKENS,
  });

export function useAudit(filter: AuditFilter, page: number) {
  const query = { ...filter, ...paging(page) };
  return useQuery({
    queryKey: ["audit", query],
    queryFn: () => answer(api.GET("/api/v1/audit", { params: { query } })),
    ...PAGED,
  });
}

export const auditCsv = (query: AuditFilter) =>
  answer(api.GET("/api/v1/audit.csv", { params: { query }, parseAs: "blob" }));
