"""Name a pipeline and its dates, for an audit's page."""

from datetime import date, timedelta

from barycheck.comparisons.results.format import AuditGroup, Step


def day(mjd: float) -> str:
    return str(date(1858, 11, 17) + timedelta(days=int(mjd // 1)))


def span(group: AuditGroup) -> str:
    return " to ".join(dict.fromkeys([day(group["first_mjd"]), day(group["last_mjd"])]))


def name_of(group: AuditGroup | Step) -> str:
    version = group["version"] if len(group["version"]) < 40 else "…" + group["version"][-30:]
    name = version if version.startswith(group["instrument"]) else f"{group['instrument']} {version}".strip()
    return f"{name} on {target}" if (target := group.get("target")) else name
