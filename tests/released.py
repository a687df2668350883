"""What a release promises, as plain data. Run it under a release to record that release:

python tests/released.py > tests/data/released_VERSION.json
"""

import hashlib
import inspect
import json
import re

import typer.main

import gpugrow as gg
from gpugrow import Attachment, Linear, Power, Redirection, Table, Uniform
from gpugrow._cli.app import app

ONLY_RETURNED = ("Result", "Average", "Comparison", "Extrapolation", "Scaling", "Model", "Kernel")
OPERATORS = ("call", "getitem", "iter", "contains", "bool", "float", "format", "eq")
TREE = "degree,degree_pairs,in_component,out_component,age_degree,max_degree,height,diameter"
ANY = "degree,degree_pairs,age_degree,max_degree"
# name: (model, sampler, nodes, observables)
RUNS = {
    "k": (Attachment(Linear()), "redirection", [30, 3000], TREE),
    "uniform": (Attachment(Uniform(), start="star:5"), "redirection", 500, TREE),
    "redirection": (Redirection(0.7), "redirection", 500, TREE),
    "three links": (Attachment(Linear(0.5), links=3), "redirection", 500, ANY),
    "k by classes": (Attachment(Linear()), "classes", [30, 3000], TREE),
    "k^0.5": (Attachment(Power(0.5)), "classes", 2000, TREE),
    "gel": (Attachment(Power(1.5)), "classes", 70_000, "degree,max_degree"),
    "head": (Attachment(Table([0.3], then=Linear())), "classes", 500, TREE),
    "function": (Attachment(lambda k: 5 - k), "classes", 500, TREE),
    "redirection by classes": (Redirection(0.7, start="self-loop"), "classes", 500, TREE),
    "repeats": (Attachment(Power(1.2), links=2, repeats=True), "classes", 500, ANY),
    "auto, small": (Attachment(Linear()), "auto", 1000, "degree"),
    "auto, large": (Attachment(Linear()), "auto", 2**22 + 2, "degree"),
}
# From 0.2.0 on.
LEAD = f"{TREE},root_degree,leader,lead_changes"
PRESETS = {
    "isotropic": gg.IsotropicRedirection(0.7),
    "enhanced": gg.EnhancedRedirection(0.75),
    "choice": gg.Choice(3),
    "fitness": gg.Fitness([1, 2]),
}
RULES = PRESETS | {
    "isotropic, from a loop": gg.IsotropicRedirection(1, start="self-loop"),
    "enhanced, from a star": gg.EnhancedRedirection(0.3, start="star:5"),
    "choice of the smallest": gg.Choice(14, "min"),
    "uniform fitness": gg.Fitness("uniform", start="self-loop"),
    "fitness by a tree of sums": gg.Fitness([1, 2, 40], Power(0.8)),
    "ageing": gg.Ageing(1.5),
    "ageing that favours the old": gg.Ageing(-1, Power(0.5), start="star:5"),
    "own rule": gg.Rule(lambda net, random: random.below(1 + net.by_degree(random))),
}
RUNS |= {name: (model, "auto", [30, 1500], LEAD) for name, model in RULES.items()}
# From 0.3.0 on.
LOOPS = "degree,in_degree,out_degree,distance,clustering,neighbour_degree,triangles,assortativity"
WITH_LOOPS = {
    "varying links": Attachment(Power(0.5), links={1: 0.5, 3: 0.5}),
    "varying links, a gel": Attachment(Power(1.2), links={0: 0.1, 2: 0.9}),
    "Price": Attachment(Linear(1), links=3, by="in_degree"),
    "triads": gg.TriadClosure(0.5, 3),
    "copying": gg.Copying(0.4, 0.8),
    "duplication": gg.Duplication(0.4, 0, retry=True),
    "fitness with two links": gg.Fitness([1, 2], links=2),
    "ageing with two links": gg.Ageing(0.5, links=2),
    "own rule with two links": gg.Rule(lambda net, random: net.by_degree(random), links=2),
    "a law of fitness": gg.Fitness(lambda u: u * u),
}
RUNS |= {name: (model, "auto", [30, 200], LOOPS) for name, model in WITH_LOOPS.items()}
KEPT = {"triads": ["degree:3-5", "transitivity", "clustering:4"]}


def parameters(function):
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def signatures():
    """Of each public function, class and method; None for a plain member."""
    found = {}
    for module in (gg, gg.theory, gg.plot, gg.jax):
        for name in module.__all__:
            item, full = getattr(module, name), f"{module.__name__}.{name}"
            is_error = inspect.isclass(item) and issubclass(item, Exception)
            found[full] = None if is_error or name in ONLY_RETURNED else parameters(item)
            if inspect.isclass(item) and not is_error:
                found |= {f"{full}.{member}": value for member, value in members(item).items()}
    return found


def members(kind):
    names = [name for name in dir(kind) if not name.startswith("_")]
    names += [f"__{o}__" for o in OPERATORS if any(f"__{o}__" in vars(k) for k in kind.mro()[:-1])]
    found = {name: getattr(kind, name) for name in names}
    return {n: parameters(m) if inspect.isfunction(m) else None for n, m in found.items()}


def attributes():
    """Of an instance of each class."""
    result = gg.simulate(Attachment(Linear()), "30:300:4", 200, seed=1, observe="degree")
    fit = gg.extrapolate(result, lambda r: r["degree"].density.sel(k=1), [1, 1.5])
    instances = [result, result["degree"], result.bins, result.regrow(0), gg.compare(result), fit]
    instances += [fit.limit, result.model, Redirection(0.5), Power(2), Table([1]), gg.FileError()]
    instances.append(gg.scaling(result, lambda r: r["degree"].mean.sel(k=1)))
    instances += [gg.Observable(len), gg.Rule(len), *WITH_LOOPS.values()]
    return {
        type(instance).__name__: [name for name in dir(instance) if not name.startswith("_")]
        for instance in instances
    }


def bases():
    classes = {name: getattr(gg, name) for name in gg.__all__ if inspect.isclass(getattr(gg, name))}
    known = {*gg.__all__, "ValueError", "OSError", "RuntimeError"}
    return {n: [b.__name__ for b in c.mro() if b.__name__ in known] for n, c in classes.items()}


def commands():
    """The arguments in order, and each flag's default and whether it takes a value."""
    found, group = {}, typer.main.get_command(app)
    for name, command in {"": group, **group.commands}.items():
        arguments = [p for p in command.params if p.param_type_name == "argument"]
        options = [p for p in command.params if p.param_type_name == "option"]
        found[name] = {
            "arguments": [[p.required, repr(p.default)] for p in arguments],
            "flags": {
                flag: [p.required, repr(p.default), p.is_flag, p.multiple]
                for p in options
                for flag in (*p.opts, *p.secondary_opts)
            },
        }
    return found


def digest(text):
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def seeded(name):
    """Means are quotients of exact sums, so their text pins every count."""
    model, sampler, nodes, observe = RUNS[name]
    count = 2 if name == "auto, large" else 70
    options = {"observe": observe, "sampler": sampler, "keep": KEPT.get(name)}
    result = gg.simulate(model, nodes, count, seed=2001, **options)
    means = {each: digest(re.sub(r",[^,]*\n", "\n", result.to_csv(each))) for each in result}
    means |= {
        f"kept {own}": digest(str(result.samples(own).values.tolist())) for own in result.kept
    }
    network = gg.grow(model, 300, seed=2**64 - 1, index=2**40, sampler=sampler)
    return {"sampler": result.sampler, "network": digest(str(network.to_edges().tolist()))} | means


if __name__ == "__main__":
    parts = {part.__name__: part() for part in (signatures, attributes, bases, commands)}
    parts["seeded"] = {name: seeded(name) for name in RUNS}
    sections = [
        f'"{title}": {{\n'
        + ",\n".join(f" {json.dumps(key)}: {json.dumps(value)}" for key, value in part.items())
        + "\n}"
        for title, part in parts.items()
    ]
    print("{\n" + ",\n".join(sections) + "\n}")
