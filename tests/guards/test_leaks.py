"""Passwords, their hashes and the user's originals stay where they belong."""

import os
import ssl
import stat
import subprocess

import httpx
import pytest

import pemltools
from pemltools.repository import accounts
from pemltools.repository.maintenance import open_database

from serving import PASSWORD, started, user
from submitting import built, study_of
from support import MGF, cli, cli_process, program


@pytest.fixture
def repo(tmp_path):
    user(location := str(tmp_path / "repo"), "ada", "administrator")
    return location


@pytest.mark.skipif(os.name == "nt", reason="Windows has no such modes")
def test_only_its_owner_can_read_a_database_or_a_backup(repo, tmp_path):
    with pemltools.Repository(repo) as opened:
        opened.add([MGF], project="p")
        opened.backup(tmp_path / "backup.zip")
    assert cli("repo", "restore", tmp_path / "backup.zip", "--repo", tmp_path / "again").returncode == 0
    files = [path for path in tmp_path.glob("**/*") if path.is_file() and "cache" not in path.parts]
    assert len(files) >= 3
    assert {stat.S_IMODE(path.stat().st_mode) for path in files} == {0o600}


def test_a_new_role_leaves_the_password(repo):
    user(repo, "bob")
    assert (
        cli_process(
            "repo", "user", "bob", "--role", "guest", "--repo", repo, input="another long password\n"
        ).returncode
        == 0
    )
    assert accounts.check_password(open_database(repo), "bob", PASSWORD).role == "guest"


def test_an_edit_of_a_submission_leaves_the_original(tmp_path):
    study = study_of(tmp_path, "run.mzML", "run.pep.xml", "proteins.fasta")
    before = {path: path.read_bytes() for path in study.iterdir()}
    out = built(study)
    assert (out / "proteins.fasta").exists()
    for path in filter(os.path.isfile, out.iterdir()):
        with path.open("ab") as file:
            file.write(b"edited")
    assert {path: path.read_bytes() for path in before} == before


def test_other_machines_are_not_let_in_without_tls(repo):
    done = cli_process("serve", "--repo", repo, "--host", "0.0.0.0", "--port", "0", timeout=60)
    assert done.returncode == 2
    assert "without TLS" in done.stderr


def test_behind_a_proxy_only_its_https_requests_for_our_name_are_served(repo):
    options = "--host", "127.0.0.2", "--name", "lab.example.org", "--proxy", "127.0.0.3"
    with started("serve", "--repo", repo, *options) as (_, address):

        def status(sender, **headers):
            with httpx.Client(transport=httpx.HTTPTransport(local_address=sender), trust_env=False) as own:
                return own.get(f"{address}/sign-in", headers={"Host": "lab.example.org"} | headers).status_code

        https = {"X-Forwarded-Proto": "https"}
        assert status("127.0.0.3", **https) == 200
        assert status("127.0.0.3") == status("127.0.0.4", **https) == 403
        assert status("127.0.0.3", **https, Host="other.example.org") == 400


def test_the_server_can_encrypt_by_itself(repo, tmp_path):
    certificate, key = tmp_path / "certificate.pem", tmp_path / "key.pem"
    request = "req -x509 -newkey rsa:2048 -nodes -days 1 -subj /CN=test -addext subjectAltName=IP:127.0.0.2"
    subprocess.run(
        [program("openssl"), *request.split(), "-out", certificate, "-keyout", key], check=True, capture_output=True
    )
    options = "--host", "127.0.0.2", "--tls-cert", certificate, "--tls-key", key
    with started("serve", "--repo", repo, *options) as (_, address):
        page = httpx.get(f"{address}/sign-in", verify=ssl.create_default_context(cafile=certificate), trust_env=False)
    assert page.status_code == 200
    assert "secure" in page.headers["set-cookie"].lower()
