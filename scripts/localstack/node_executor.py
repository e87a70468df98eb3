"""Lets LocalStack run Lambda functions without Docker: each environment is a Node process on this machine.

LocalStack finds the plugin through an entry point that native.ts writes. The classes follow its RuntimeExecutor and
Plugin by shape, so that they can be type-checked where LocalStack is not installed.
"""

import json
import os
import shutil
import socket
import subprocess
from pathlib import Path
from typing import Protocol

from localstack.services.lambda_.invocation.lambda_models import InvocationResult
from plux import PluginSpec

RUNTIME = Path(__file__).with_name("runtime.mjs")
LOOPBACK = "127.0.0.1"


class Code(Protocol):
    def prepare_for_execution(self) -> None: ...
    def get_unzipped_code_location(self) -> Path: ...


class Configuration(Protocol):
    code: Code
    handler: str
    timeout: int


class FunctionVersion(Protocol):
    config: Configuration


class NodeProcess:
    """One run of runtime.mjs. Calls and answers are lines of JSON on a socket, apart from what the handler prints."""

    def __init__(self, folder: Path, environment: dict[str, str]) -> None:
        self.channel, theirs = socket.socketpair()
        with theirs, (folder / "log").open("ab") as log:
            self.process = subprocess.Popen(
                [os.environ["SHOAL_NODE"], RUNTIME, str(theirs.fileno())],
                cwd=environment["LAMBDA_TASK_ROOT"],
                env=environment,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                pass_fds=[theirs.fileno()],
            )
        (folder / "pid").write_text(str(self.process.pid))

    def call(self, request: dict[str, str], seconds: int) -> bytes:
        """Raises TimeoutError if the answer is late, and ConnectionError if the process dies."""
        self.channel.settimeout(seconds)
        self.channel.sendall(json.dumps(request).encode() + b"\n")
        with self.channel.makefile("rb") as answers:
            answer = answers.readline()
        if not answer.endswith(b"\n"):
            raise ConnectionResetError
        return answer

    def end(self) -> None:
        self.process.kill()
        self.process.wait()
        self.channel.close()


class NodeExecutor:
    """One environment. As on Lambda, its temporary folder outlives a process that crashes."""

    def __init__(self, environment_id: str, function_version: FunctionVersion) -> None:
        self.config = function_version.config
        self.folder = Path(os.environ["SHOAL_FUNCTIONS"], f"{self.config.handler}-{environment_id}")
        self.environment: dict[str, str] = {}
        self.node: NodeProcess | None = None

    @classmethod
    def validate_environment(cls) -> bool:
        return True

    @classmethod
    def prepare_version(cls, function_version: FunctionVersion) -> None:
        function_version.config.code.prepare_for_execution()

    @classmethod
    def cleanup_version(cls, function_version: FunctionVersion) -> None:
        """The unpacked code goes with LocalStack's state folder."""

    def start(self, env_vars: dict[str, object]) -> None:
        (self.folder / "tmp").mkdir(parents=True)
        (self.folder / "log").touch()
        self.environment = {
            **{name: str(value) for name, value in env_vars.items()},
            "AWS_EC2_METADATA_DISABLED": "true",
            "LAMBDA_TASK_ROOT": str(self.config.code.get_unzipped_code_location()),
            "TMPDIR": str(self.folder / "tmp"),
        }

    def invoke(self, payload: dict[str, str]) -> InvocationResult:
        (self.folder / "log").write_bytes(b"")
        self.node = self.node or NodeProcess(self.folder, self.environment)
        try:
            answer = json.loads(self.node.call(payload, self.config.timeout))
        except (TimeoutError, ConnectionError) as error:
            self.end_process()
            name = "Sandbox.Timedout" if isinstance(error, TimeoutError) else "Runtime.ExitError"
            answer = {"error": {"errorType": name, "errorMessage": "The function's process ended without an answer"}}
        failed = "error" in answer
        body = json.dumps(answer["error"] if failed else answer["value"]).encode()
        return InvocationResult(request_id=payload["invoke-id"], payload=body, is_error=failed, logs=self.get_logs())

    def end_process(self) -> None:
        if self.node:
            self.node.end()
        self.node = None

    def stop(self) -> None:
        self.end_process()
        shutil.rmtree(self.folder, ignore_errors=True)

    def get_logs(self) -> str:
        log = self.folder / "log"
        return log.read_text(errors="replace") if log.exists() else ""

    def get_address(self) -> str:
        return LOOPBACK

    def get_endpoint_from_executor(self) -> str:
        return LOOPBACK

    def get_runtime_endpoint(self) -> str:
        return ""


class NodePlugin:
    def should_load(self) -> bool:
        return True

    def load(self) -> type[NodeExecutor]:
        return NodeExecutor


PLUGIN = PluginSpec("localstack.lambda.runtime_executor", "node", NodePlugin)
