import pytest

import pemltools
from pemltools.core.errors import PemlError, UsageError
from pemltools.repository import accounts
from pemltools.repository.access import Access
from pemltools.web.app import server

import lcms
from serving import PASSWORD, browser_of, new_location, user
from support import MGF, cli, cli_process

NEW = "another long one"


def role_of(access, name, password):
    return (own := accounts.check_password(access.database, name, password)) and own.role


def test_adding_changing_a_role_and_resetting_a_password_are_three_actions(tmp_path):
    boss, headers = user(tmp_path / "repo", "boss", "administrator")
    site = browser_of(server(boss.database, 1000), headers)
    for name, role in (("mark", "guest"), ("gone", "disabled"), ("chief", "administrator")):
        assert site.post("/users", data={"name": name, "role": role, "password": PASSWORD}).status_code == 303
        id = accounts.named(boss, name).id
        assert site.post(f"/users/{id}/password", data={"password": NEW, "role": "member"}).status_code == 303
        assert (accounts.named(boss, name).role, role_of(boss, name, PASSWORD)) == (role, None)
    assert site.post("/users", data={"name": "Mark", "role": "member", "password": PASSWORD}).status_code == 409
    assert role_of(boss, "mark", NEW) == "guest"
    assert site.post("/users/2/role", data={"role": "member", "seen": "guest"}).status_code == 303
    assert site.post("/users/2/role", data={"role": "disabled", "seen": "guest"}).status_code == 409
    assert role_of(boss, "mark", NEW) == "member"


@pytest.mark.thorough
def test_the_command_keeps_them_apart_too(tmp_path):
    mark, _ = user(repo := tmp_path / "repo", "mark", "guest")
    assert cli_process("repo", "user", "Mark", "--repo", repo, input=NEW).returncode == 2
    assert role_of(mark, "mark", PASSWORD) == "guest"
    assert cli_process("repo", "user", "mark", "--repo", repo, input=NEW).returncode == 2
    assert cli_process("repo", "user", "mark", "--role", "administrator", "--repo", repo, input=NEW).returncode == 0
    assert role_of(mark, "mark", PASSWORD) == "administrator"
    assert (
        cli_process("repo", "user", "mark", "--reset-password", "--role", "guest", "--repo", repo, input=NEW).returncode
        == 0
    )
    assert role_of(mark, "mark", NEW) == "guest"
    assert cli("repo", "user", "mark", "--role", "member", "--keep-password", "--repo", repo).returncode == 0
    assert role_of(mark, "mark", NEW) == "member"


def test_two_administrators_cannot_demote_each_other(location):
    one, other = (user(location, name, "administrator")[0] for name in ("one", "other"))
    accounts.set_role(one, other.user.id, "guest")
    with pytest.raises(UsageError, match="do not have permission"):
        accounts.set_role(other, one.user.id, "guest")
    assert accounts.has_administrator(Access(one.database).database)


def test_a_url_means_what_it_does_to_libpq(tmp_path):
    with new_location("postgresql", tmp_path) as url:
        with pemltools.Repository(f"{url}?connect_timeout=10&sslmode=prefer", create=True) as repo:
            assert [own["name"] for own in repo.add(MGF)] == ["run.mgf"]
            long = "".join(lcms.np.random.default_rng(1).choice(list("ACDEFGHIKLMNPQRSTVWY"), 6000))
            table = lcms.write_results(tmp_path / "long.tsv", [("run", 1, long, 2, 380.0, 1, "P1")])
            with pytest.raises(PemlError, match="cannot index a peptide"):
                repo.add(table)
            assert len(repo.documents()) == 1
        # The tests' server has no TLS, so to ask for it must fail, and not go on without.
        for query, cause in (("sslmode=require", "SSL"), ("sslmode=verify-full", "SSL"), ("colour=red", "colour")):
            with pytest.raises(PemlError, match=cause):
                pemltools.Repository(f"{url}?{query}")
