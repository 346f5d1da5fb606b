"""Where the cache meets Snakemake. Snakemake schedules, forces, retries, locks and cleans up.

It is told just one thing, which jobs are not current. Planning writes nothing. When jobs are really
about to run, each gets a ticket.
"""

import atexit
import os
import shlex
import shutil
import sys
from collections.abc import Callable, Iterable
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from epicordon.base.digests import file_digest, locate
from epicordon.base.errors import EpicordonError
from epicordon.pipeline.cache import Order, Receipt
from epicordon.pipeline.scheduling.fingerprint import code_digest, plugin_digests, sources
from epicordon.pipeline.scheduling.progress import show_progress
from epicordon.pipeline.scheduling.work import Work
from epicordon.pipeline.server import start_server
from epicordon.pipeline.ticket import Ticket

_VARIABLE = "EPICORDON_RUN"
_RUN = os.urandom(6).hex()

Rule = Callable[[Any], Work]
"""What a rule's job is to do, given its wildcards."""


class _Planned(NamedTuple):
    order: Order
    plugins: frozenset[Path]
    title: str


class Run:
    """One start of Snakemake: the one that plans the run, or one that a cluster job makes."""

    def __init__(self, workflow: Any, local: Callable[[str], str]) -> None:
        """Takes the Snakefile's globals of these names."""
        self.workflow, self._local = workflow, local
        self.is_planning: bool = workflow.is_main_process
        self._is_imported = not workflow.modifier.is_main_snakefile()
        # An importing workflow may put a prefix before every path.
        self.real_path: Callable[[str], str] = workflow.modifier.path_modifier.replace_prefix
        self.results = str(Path(self.real_path("results/.")))
        self._works: dict[tuple[Any, ...], Work] = {}
        self._planned: dict[str, _Planned] = {}
        self._issued: set[tuple[str, str]] = set()
        self._forced_files: set[str] = set()
        self.users_plans: set[Path] = set()
        """The files that the config names in `own_plans`, which no job may replace."""
        if self.is_planning:
            os.environ[_VARIABLE] = _RUN
            workflow.register_envvars(_VARIABLE)
        self._folder = Path(".snakemake", "epicordon", os.environ.get(_VARIABLE, ""))
        if self.is_planning and not self._is_imported:
            show_progress(workflow)

    def inputs(self, rule: Rule) -> Callable[[Any], dict[str, list[str]]]:
        """The rule's input function, which also has its job run if the result is not current."""

        def named_files(wildcards: Any) -> dict[str, list[str]]:
            if not self.is_planning:
                return {}
            work = self._works[rule, *wildcards] = rule(wildcards)
            self._plan(work, " ".join([work.stage, *wildcards]))
            return {**work.inputs, "data": self._as_inputs(work.files)}

        return named_files

    def work_of(self, rule: Rule, wildcards: Any) -> Work | None:
        """None inside a cluster job, and for a job that waits for a checkpoint."""
        return self._works.get((rule, *wildcards))

    def command(self, wildcards: Any, output: Any, threads: int) -> str:
        """The shell command of any job.

        Snakemake does not record a parameter that is derived from `output`, so the run's name and
        the interpreter's path rerun nothing.
        """
        ticket = [str(self._folder), self._ticket_name(output[0]), str(threads)]
        # -P keeps a user's own `random.py` or `yaml.py` from shadowing a library.
        return shlex.join([sys.executable, "-P", "-m", "epicordon.pipeline", *ticket])

    def receipts(self) -> list[tuple[Order, Receipt, bool]]:
        """For each job that is done or has failed in this run: also whether it is done."""
        dag, found = self.workflow.dag, []
        for job, planned in self._ours(dag.jobs):
            receipt, done = planned.order.receipt(), dag.finished(job) or not dag.needrun(job)
            if done or receipt.run == _RUN:
                found.append((planned.order, receipt, done))
        return found

    def process(self) -> None:
        """Snakemake calls this whenever it has decided which jobs to run."""
        workflow = self.workflow
        if workflow.executor_plugin is None or workflow.dryrun:
            return
        for job, planned in self._ours(workflow.dag.needrun_jobs()):
            if (planned.order.name, planned.order.key) not in self._issued:
                self._issued.add((planned.order.name, planned.order.key))
                try:
                    (self._accept if workflow.touch else self._issue)(job, planned)
                except EpicordonError as error:
                    sys.exit(f"Error: {error}")

    def _plan(self, work: Work, title: str) -> None:
        dag = self.workflow.dag
        if self not in dag.dag_processors:
            dag.dag_processors.append(self)
            self._forced_files = set(dag.forcefiles)
        order = Order(
            work.stage,
            self.results,
            work.output.removeprefix("results/"),
            work.settings,
            {name: [self.real_path(file) for file in files] for name, files in work.inputs.items()},
            [str(file) for file in work.files],
            code_digest(work.stage),
            plugin_digests(work.plugins),
        )
        output = self.real_path(work.output)
        self._planned[output] = _Planned(order, frozenset(work.plugins), title)
        if self._is_stage_forced(work.stage) or not order.is_current(_remembered_digest):
            dag.forcefiles.add(output)

    def _as_inputs(self, names: Iterable[Path | str]) -> list[str]:
        """The user's files, so that another rule may make them. No prefix applies to them.

        Two kinds are left to the receipts alone: the example's data, whose path differs from one
        installation to the next, and names with braces, which Snakemake takes for wildcards.
        """
        paths = [str(path) for name in names if (path := Path(name).expanduser()) == locate(name)]
        return [self._local(path) for path in paths if "{" not in path]

    def _ours(self, jobs: Iterable[Any]) -> list[tuple[Any, _Planned]]:
        """A job whose inputs wait for a checkpoint has no order yet."""
        return [(job, self._planned[f]) for job in jobs for f in job.output if f in self._planned]

    def _issue(self, job: Any, planned: _Planned) -> None:
        workflow, order = self.workflow, planned.order
        outputs = [str(file) for file in job.output]
        for name in outputs:
            if Path(name).resolve() in self.users_plans and order.receipt().is_edited(name):
                raise EpicordonError(
                    f"{name} was edited and is named in `own_plans`, but the workflow must write "
                    "that file again. Move it out of results/, and name it there."
                )
        if not self._folder.exists():
            _open_folder(self._folder, workflow)
        Ticket(
            order,
            planned.title,
            {name: [fs] if isinstance(fs, str) else list(fs) for name, fs in job.output.items()},
            job.log[0],
            _RUN,
            sources(order.stage, planned.plugins),
            afresh=self._is_forced(job, order.stage) or _was_deleted(order, outputs),
            # Only `onsuccess` can fail a run at its end, and Snakemake ignores that of a module.
            strict=self._is_imported or workflow.execution_settings.no_hooks,
            # Snakemake deletes a job's outputs before it starts.
            warnings=list(order.save_edits(outputs)),
        ).write(self._folder / self._ticket_name(outputs[0]))

    def _accept(self, job: Any, planned: _Planned) -> None:
        """For `--touch`: sign for the files as they are. An edited one stays the user's."""
        order, old = planned.order, planned.order.receipt()
        made = {*map(str, job.output), *old.products}
        edited = set(filter(old.is_edited, {*made, *old.inputs} - {*order.files_read()}))
        inputs = {name: file_digest(name) for name in [*order.files_read(), *edited]}
        products = {name: file_digest(name) for name in made - edited}
        if None not in products.values():
            order.sign(Receipt(order.key, inputs, products, old.warnings, old.errors, _RUN))

    def _is_forced(self, job: Any, stage: str) -> bool:
        """Whether the user forced the job, or one before it."""
        dag = self.workflow.dag
        if not dag.forcerules and not self._forced_files:
            return False
        return self._is_stage_forced(stage) or any(
            each.rule in dag.forcerules or not self._forced_files.isdisjoint(each.output)
            for each in dag.bfs(dag.dependencies, job)
        )

    def _is_stage_forced(self, stage: str) -> bool:
        """`-R solve` covers batches too. An importing workflow may put a prefix before the name."""
        ours = (
            rule for rule in self.workflow.dag.forcerules if rule.shellcmd == "{params.command}"
        )
        return any(f"_{rule.name}".endswith(f"_{stage}") for rule in ours)

    def _ticket_name(self, output: str) -> str:
        return str(output).replace("../", "up/").lstrip("/")


def environment(wildcards: Any) -> str | None:
    """For `conda:`. Jobs run in the environment that holds epicordon, which may be no conda one."""
    return sys.prefix if Path(sys.prefix, "conda-meta").is_dir() else None


def _open_folder(folder: Path, workflow: Any) -> None:
    """Make the run's folder, and start its fork server. Both last as long as this process."""
    folder.mkdir(parents=True, mode=0o700)
    if not workflow.remote_execution_settings.immediate_submit:
        atexit.register(shutil.rmtree, folder.resolve(), ignore_errors=True)
    # A job in a container or another environment must not run in this one.
    plain = workflow.local_exec and not workflow.deployment_settings.deployment_method
    if plain and (server := start_server(folder)):
        atexit.register(server.communicate)


def _was_deleted(order: Order, outputs: list[str]) -> bool:
    """Whether a finished job's outputs are gone, as after `--delete-all-output`."""
    receipt = order.receipt()
    finished = receipt.key == order.key and not receipt.errors
    return finished and not any(Path(name).exists() for name in outputs)


def _remembered_digest(name: str) -> str | None:
    """Many jobs read the same tables, so each is hashed once while it stays as it is."""
    try:
        status = locate(name).stat()
        return _digest_at(name, status.st_ino, status.st_ctime_ns)
    except (OSError, EpicordonError):
        return None  # The job will say what is wrong with the file.


@cache
def _digest_at(name: str, *state: int) -> str | None:
    return file_digest(name)
