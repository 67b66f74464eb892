"""The call of ``sbatch`` for a job, whether it is sent or only tried."""

import re
import shlex
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from burdenratio.jobs import internals


class JobRequest(NamedTuple):
    """What ``sbatch`` is asked for. The SLURM plugin turns it into flags."""

    resources: Any
    threads: int
    settings: Any
    """The plugin's, which are the profile's ``slurm-`` lines."""
    partition: str = ""
    """If the plugin has chosen one, its flag."""

    def call(
        self,
        *,
        name: str,
        comment: str,
        log: Path,
        folder: Path,
        avoided: Collection[str] = (),
    ) -> str:
        """A shell command that lacks only the job's script."""
        account, partition = account_of(self.resources), self.resources.get("slurm_partition")
        excluded = {*avoided, *(self.settings.exclude_failed_nodes or "").replace(",", " ").split()}
        call = internals.sbatch_call(
            self,
            self.settings,
            run_uuid=name,
            comment_str=comment,
            slurm_logfile=f"{_literally(log.parent)}/{log.name}",
            workdir=folder,
            account=f"-A {shlex.quote(account)}" if account else "",
            partition=self.partition or (f"-p {shlex.quote(str(partition))}" if partition else ""),
        )
        return _excluding(call, str(self.resources.get("slurm_extra") or ""), excluded)


def account_of(resources: Mapping[str, Any]) -> str:
    """The first, if there are several. If there is none, SLURM knows the default."""
    return re.split(r"[,\s]+", str(resources.get("slurm_account") or "").strip())[0]


def cluster_of(resources: Mapping[str, Any]) -> str:
    """Empty unless the job goes to another cluster."""
    names = (resources.get(name) for name in ("cluster", "clusters", "slurm_cluster"))
    return str(next(filter(None, names), ""))


def _literally(folder: Path) -> str:
    """SLURM expands % anywhere in a log's path, or else nowhere if that has a backslash."""
    text = str(folder)
    return text.replace("\\", "\\\\") if "\\" in text else text.replace("%", "%%")


def _excluding(call: str, extra: str, nodes: Collection[str]) -> str:
    """Only the last --exclude counts, so the nodes are also added to any list of the user's."""
    if not nodes:
        return call
    listed = shlex.quote(",".join(sorted(nodes)))
    users_list = r"(?<!\S)(--exclude[=\s]|-x)\s*(?=[^\s/]+(\s|$))"  # one with a slash is a file
    before, _, after = call.rpartition(extra) if extra else (call, "", "")
    merged = re.sub(users_list, lambda match: f"{match[0]}{listed},", extra)
    return f"{before} --exclude={listed} {merged}{after}"
