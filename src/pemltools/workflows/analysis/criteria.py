"""The options by which a user says which matches pass. The command line reads this, so it imports nothing heavy."""

from dataclasses import dataclass

from pemltools.core.options import RATE, Number, Option, declared, options_of, switch

Q_FLAGS = ("--q", "--alpha")


@dataclass
class Criteria:
    score: str | None = declared(
        Option("score", "The score to rank by. By default, the engine's main score.", metavar="NAME")
    )
    q: float | None = declared(
        Option(
            "q", "The highest q-value of a PSM. The default is 0.01, and 1 accepts all.", RATE, "RATE", flags=Q_FLAGS
        )
    )
    peptide_q: float | None = declared(Option("peptide_q", "The highest q-value of a peptide.", RATE, "RATE"))
    protein_q: float | None = declared(Option("protein_q", "The highest q-value of a protein group.", RATE, "RATE"))
    score_limit: tuple[str, ...] = declared(
        Option(
            "score_limit",
            "The worst score to accept, such as 2.2; or 2:2.2 for charge 2 and higher.",
            metavar="[CHARGE:]VALUE",
            is_repeated=True,
        )
    )
    min_peptides: int | None = declared(
        Option(
            "min_peptides", "The minimum number of peptides in a protein group.", Number(least=0, is_whole=True), "N"
        )
    )
    identity: bool = declared(switch("identity", "Accept the matches that reach Mascot's identity threshold."))
    plus_one: bool = declared(
        switch("plus_one", "Estimate the FDR as (decoys + 1) / targets, instead of decoys / targets.", True)
    )
    compete: bool = declared(
        switch("compete", "Let separate target and decoy searches compete for each spectrum.", True)
    )

    @property
    def needs_decoys(self) -> bool:
        return (self.q, self.peptide_q, self.protein_q) != (None, None, None)

    @property
    def filters_matches(self) -> bool:
        return self.needs_decoys or bool(self.score_limit) or self.identity


ACCEPTANCE = options_of(Criteria, "score", "q", "score_limit", "identity")
"""By which other analyses take the matches that count."""
