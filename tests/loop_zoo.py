"""Models with loops, each as a function of a small change e that the tests must notice."""

from hypothesis import strategies as st

from gpugrow import (
    Ageing,
    Attachment,
    Copying,
    Duplication,
    Fitness,
    Linear,
    Network,
    Power,
    Table,
    TriadClosure,
    Uniform,
)

PATH = Network([1, 2, 3], [0, 1, 2])
LOOSE_ENDS = Network([2, 1], [0, 0], nodes=4)  # its links are not in order, and node 3 has none


def price(kernel, links, **options):
    return Attachment(kernel, links=links, by="in_degree", **options)


# Each can be enumerated at six nodes. The first nine have reference values.
FAMILIES = {
    "varying": lambda e: Attachment(Linear(10 * e), links={1: 0.5, 2: 0.5}),
    "Price": lambda e: price(Linear(1 + 4 * e), 2),
    "triads": lambda e: TriadClosure(0.5 + 2 * e),
    "fitness": lambda e: Fitness([1, 2 + 15 * e], links=2),
    "ageing": lambda e: Ageing(1 + e, links=2),
    "full copying": lambda e: Copying(1 - e / 4),
    "copying": lambda e: Copying(0.5 + e / 4),
    "duplication": lambda e: Duplication(0.5 + e / 4),
    "divergence": lambda e: Duplication(0.5 + e / 2, keep_target=0, retry=True),
    "none to three": lambda e: Attachment(Power(0.5 + 2 * e, 1), links={0: 0.3, 1: 0.2, 3: 0.5}),
    "never linked": lambda e: Attachment(Linear(), links={0: 0.5 + e / 4, 2: 0.5 - e / 4}),
    "sequence, cut": lambda e: Attachment(Power(2 + 2 * e), links=[3, 1, 0, 2], start="dimer"),
    "varying, repeats": lambda e: Attachment(
        Linear(-0.5 + 3 * e), links={1: 0.4, 2: 0.6}, repeats=True
    ),
    "table": lambda e: Attachment(Table([3 + 8 * e, 1], then=Linear()), links={1: 0.5, 2: 0.5}),
    "Price, repeats": lambda e: price(Linear(0.5 + e), 2, repeats=True, start="dimer"),
    "Price, tree": lambda e: price(Power(0.5 + e, 0, 1), 1),
    "Price, rejection fails": lambda e: price(Linear(0.002 + e / 10), [1, 1, 2, 1, 4]),
    "Price, uniform": lambda e: price(Power(e, 1) if e else Uniform(), 2, start=LOOSE_ENDS),
    "triads, three": lambda e: TriadClosure(0.8 + e, links=3, start=PATH),
    "fitness, gel": lambda e: Fitness([1, 5], Power(1.5 + 3 * e), links={1: 0.5, 2: 0.5}),
    "ageing, rising": lambda e: Ageing(-2 + 2 * e, Linear(1), links={0: 0.2, 2: 0.8}),
    "copying, no target": lambda e: Copying(0.7, 0.6 + e / 4, start=LOOSE_ENDS),
    "duplication, retry": lambda e: Duplication(0.3, 0.4 + e, retry=True, start="triangle"),
}
MODELS = {name: family(0) for name, family in FAMILIES.items()}

chances = st.floats(0, 1) | st.sampled_from([0, 1])
links = st.one_of(
    st.integers(2, 20),
    st.builds(lambda m, p: {m: p, m + 2: 1 - p}, st.integers(0, 18), st.floats(0.01, 0.99)),
    st.lists(st.integers(0, 6), min_size=5, max_size=5).map(lambda own: [1, *own] * 100),
)
kernels = st.builds(Power, st.sampled_from([-1, 0, 0.5, 1, 1, 2.5]), st.floats(0.001, 5))
starts = st.sampled_from([None, None, "dimer", "star:5", LOOSE_ENDS])
loop_models = st.one_of(
    st.builds(price, kernels, links, repeats=st.booleans(), start=starts),
    st.builds(
        Attachment, kernels, links=links.filter(lambda m: not isinstance(m, int)), start=starts
    ),
    st.builds(Fitness, st.sampled_from(["uniform", (1, 100)]), kernels, links=links, start=starts),
    st.builds(Ageing, st.floats(-3, 3), kernels, links=links, start=starts),
    st.builds(TriadClosure, chances, st.integers(1, 20), start=st.sampled_from([None, "star:21"])),
    st.builds(Copying, chances, chances, start=starts),
    st.builds(Duplication, chances, st.floats(0.05, 1), st.booleans(), start=starts),
)

# Those of the files in data/.
STORED = {
    "varying": Attachment(Power(0.5, 1), links={0: 0.2, 1: 0.3, 3: 0.5}),
    "sequence": Attachment(Power(1.5), links=[1, 2, 3] * 20, repeats=True),
    "price": price(Linear(1), 2),
    "triads": TriadClosure(0.7, 3),
    "copying": Copying(0.8, 0.9),
    "duplication": Duplication(0.6, 0, retry=True),
    "fitness": Fitness("uniform", links=2),
    "ageing": Ageing(1, links=2),
}
