import { Container } from "@mantine/core";
import { useDenial } from "../access/rights";
import { Warnings } from "../app/notices";
import { type AdminView, href } from "../app/route";
import { Shell } from "../app/Shell";
import { Audit } from "./Audit";
import { Tokens } from "./Tokens";
import { Users } from "./Users";

const VIEWS = [
  { name: "users", label: "Users", needs: "manage_access", Part: Users },
  { name: "tokens", label: "Tokens", needs: "manage_access", Part: Tokens },
  { name: "audit", label: "Audit log", needs: "read_audit", Part: Audit },
] as const;

export default function AdminPage({ view }: { view: AdminView }) {
  const denials = {
    manage_access: useDenial("manage_access"),
    read_audit: useDenial("read_audit"),
  };
  const { needs, Part } = VIEWS.find(({ name }) => name === view) ?? VIEWS[0];
  const denial = denials[needs];
  const nav = (
    <nav className="views" aria-label="Administration">
      {VIEWS.filter((one) => !denials[one.needs]).map(({ name, label }) => (
        <a key={name} href={href({ admin: name })} aria-current={name === view && "page"}>
          {label}
        </a>
      ))}
    </nav>
  );
  return (
    <Shell title="Administration" nav={nav}>
      <Container size={view === "audit" ? "xl" : "lg"} py="xl">
        {denial ? <Warnings warnings={[denial]} /> : <Part />}
      </Container>
    </Shell>
  );
}
