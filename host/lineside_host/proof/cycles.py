"""Finding an edge that lies on a cycle of a directed graph."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import TypeVar

Node = TypeVar("Node", bound=Hashable)


def edge_on_a_cycle(
    graph: Mapping[Node, Sequence[Node]], edges: Iterable[tuple[Node, Node]]
) -> tuple[Node, Node] | None:
    """The first of `edges` whose ends share a strongly connected component (Kosaraju's method)."""
    finished: list[Node] = []
    seen: set[Node] = set()
    before: dict[Node, list[Node]] = {node: [] for node in graph}
    for root in graph:
        stack = [] if root in seen else [(root, iter(graph[root]))]
        seen.add(root)
        while stack:
            node, onward = stack[-1]
            for after in onward:
                if after in graph:
                    before[after].append(node)
                    if after not in seen:
                        seen.add(after)
                        stack.append((after, iter(graph[after])))
                        break
            else:
                finished.append(stack.pop()[0])
    component: dict[Node, Node] = {}
    for root in reversed(finished):
        todo = [root]
        while todo:
            node = todo.pop()
            if node not in component:
                component[node] = root
                todo += before[node]
    return next((edge for edge in edges if component[edge[0]] == component.get(edge[1])), None)
