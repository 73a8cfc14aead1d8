/** Files on their way to the service and from it. */
import { useMutation, useQuery } from "@tanstack/react-query";
import { answer, api } from "../api/client";
import { byId, queryClient } from "../api/queries";
import type { ExportReport, OutputFormat, TableKind, TemplateKind } from "../api/types";
import { saveFile } from "../paper/saveFile";

export const useFormats = () =>
  useQuery({
    queryKey: ["formats"],
    queryFn: () => answer(api.GET("/api/v1/formats")),
    staleTime: Infinity,
  });

interface Sending {
  files: (File & { path?: string })[];
  options: object;
}

/** The schema can only call a file a string, so the form stands in for the typed body. */
function asForm(field: string, { files, options }: Sending) {
  const form = new FormData();
  // Files of a dropped folder may share a name, so each keeps its path.
  for (const file of files) form.append(field, file, file.path?.replace(/^\.?\//, "") ?? file.name);
  form.set("options", JSON.stringify(options));
  return { body: { file: [], table: [], options: "" }, bodySerializer: () => form };
}

const onSuccess = () => queryClient.invalidateQueries({ queryKey: ["scenarios"] });

export const useUpload = () =>
  useMutation({
    mutationFn: (sending: Sending) =>
      answer(api.POST("/api/v1/scenarios/upload", asForm("file", sending))),
    onSuccess,
  });

export const useLayTables = (id: string) =>
  useMutation({
    mutationFn: (sending: Sending) =>
      answer(
        api.POST("/api/v1/scenarios/{id}/tables", { ...byId(id), ...asForm("table", sending) }),
      ),
    onSuccess,
  });

/** Saves the answer under the name that the service gave it. */
async function saved(request: Promise<{ data?: Blob; error?: unknown; response: Response }>) {
  const content = await answer(request);
  const { headers } = (await request).response;
  const encoded = /filename\*=UTF-8''(.+)$/.exec(headers.get("Content-Disposition") ?? "")?.[1];
  const filename = decodeURIComponent(encoded ?? "network");
  saveFile(filename, content);
  return { filename, hasNotes: Number(headers.get("DRDSS-Export-Notes")) > 0 };
}

const parseAs = "blob";

export const saveTemplate = (kind: TemplateKind) =>
  saved(api.GET("/api/v1/templates/{kind}", { params: { path: { kind } }, parseAs }));

export const saveTable = (id: string, kind: TableKind) =>
  saved(
    api.GET("/api/v1/scenarios/{id}/tables/{kind}", { params: { path: { id, kind } }, parseAs }),
  );

export type Subject =
  | { of: "scenarios"; id: string; fault?: string[]; bus_fault?: string[] }
  | { of: "plans"; id: string; minute?: number }
  | { of: "incidents"; id: string };

/** Saves the network, and brings the report of what its file does not hold, if there is one. */
export async function saveNetwork({ of, id, ...which }: Subject, to: OutputFormat) {
  const read = (report: boolean) =>
    api.GET(`/api/v1/${of}/{id}/file`, {
      params: { path: { id }, query: { ...which, to, report } },
      parseAs,
    });
  const { filename, hasNotes } = await saved(read(false));
  if (!hasNotes) return { filename };
  return { filename, report: JSON.parse(await (await answer(read(true))).text()) as ExportReport };
}
