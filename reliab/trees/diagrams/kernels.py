"""The inner loops. They run as they stand on small problems, and compiled by numba on large ones.

A store is four int32 arrays and a counter. `nodes` holds (level, low edge, high edge, next in bucket) for each node,
children first; `buckets` is the unique table, `cache` a lossy table of (f, g, result), `stack` stands in for recursion.
A BDD's low edge is never negated (Brace, Rudell and Bryant 1990, 27th Design Automation Conference). In a ZBDD
(Minato 1993, 30th Design Automation Conference) edge 0 is the empty family and edge 1 the family of the empty set.
"""

from typing import Any

# Any sequence of numbers: an array when compiled, a memoryview or a list when not.
Row = Any

USED, STEPS_LEFT = 0, 1
FULL = -1
FRAME = 5


def bucket_of(buckets: Row, level: int, low: int, high: int) -> int:
    """Near the number of the younger child, which was most often just made: that part of the table is in the cache."""
    mixed = (level * 40503 + low * 1103515245 + high * 1481765933) >> 9
    return ((max(low, high) >> 1) + (mixed & 16383)) & (len(buckets) - 1)


def find(nodes: Row, buckets: Row, counts: Row, level: int, low: int, high: int) -> int:
    """The edge to the one node with these fields, or FULL."""
    bucket = bucket_of(buckets, level, low, high)
    node = buckets[bucket]
    while 2 * node > max(low, high):  # a chain runs from young to old, and no node is older than its children
        if nodes[4 * node + 1] == low and nodes[4 * node + 2] == high and nodes[4 * node] == level:
            return 2 * node
        node = nodes[4 * node + 3]
    node = counts[USED]
    if 4 * node >= len(nodes):
        return FULL
    counts[USED] = node + 1
    nodes[4 * node] = level
    nodes[4 * node + 1] = low
    nodes[4 * node + 2] = high
    nodes[4 * node + 3] = buckets[bucket]
    buckets[bucket] = node
    return 2 * node


def decision(nodes: Row, buckets: Row, counts: Row, level: int, low: int, high: int) -> int:
    if low == high:
        return low
    negated = low & 1
    edge = find(nodes, buckets, counts, level, low ^ negated, high ^ negated)
    return FULL if edge == FULL else edge ^ negated


def cache_place(cache: Row, f: int, g: int) -> int:
    return (((f * 1103515245 + g * 1481765933) >> 9) << 2) & (len(cache) - 1)


def conjoin(nodes: Row, buckets: Row, counts: Row, cache: Row, stack: Row, f: int, g: int) -> int:
    """f AND g, or FULL when the nodes or the steps run out."""
    top = 0
    while True:
        if f > g:
            f, g = g, f
        if f == 0 or f ^ g == 1:
            result = 0
        elif f == 1 or f == g:
            result = g
        else:
            place = cache_place(cache, f, g)
            if cache[place] == f and cache[place + 1] == g:
                result = cache[place + 2]
            else:
                counts[STEPS_LEFT] -= 1
                if counts[STEPS_LEFT] < 0:
                    return FULL
                level = min(nodes[4 * (f >> 1)], nodes[4 * (g >> 1)])
                stack[top], stack[top + 1], stack[top + 2], stack[top + 3] = f, g, level, -1
                top += FRAME
                if nodes[4 * (f >> 1)] == level:
                    f = nodes[4 * (f >> 1) + 1] ^ (f & 1)
                if nodes[4 * (g >> 1)] == level:
                    g = nodes[4 * (g >> 1) + 1] ^ (g & 1)
                continue
        while top and stack[top - FRAME + 3] >= 0:
            top -= FRAME
            result = decision(nodes, buckets, counts, stack[top + 2], stack[top + 3], result)
            if result == FULL:
                return FULL
            place = cache_place(cache, stack[top], stack[top + 1])
            cache[place], cache[place + 1], cache[place + 2] = stack[top], stack[top + 1], result
        if not top:
            return result
        f, g, level = stack[top - FRAME], stack[top - FRAME + 1], stack[top - FRAME + 2]
        stack[top - FRAME + 3] = result
        if nodes[4 * (f >> 1)] == level:
            f = nodes[4 * (f >> 1) + 2] ^ (f & 1)
        if nodes[4 * (g >> 1)] == level:
            g = nodes[4 * (g >> 1) + 2] ^ (g & 1)


def run_program(
    nodes: Row, buckets: Row, counts: Row, cache: Row, stack: Row, operands: Row, slots: Row, done: int
) -> int:
    """Fill the last slots, each with the AND of two operands ``2 * slot + negated``. Returns how many are done."""
    first = len(slots) - len(operands) // 2
    while 2 * done < len(operands):
        a, b = operands[2 * done], operands[2 * done + 1]
        result = conjoin(nodes, buckets, counts, cache, stack, slots[a >> 1] ^ (a & 1), slots[b >> 1] ^ (b & 1))
        if result == FULL:
            break
        slots[first + done] = result
        done += 1
    return done


def compact(nodes: Row, used: int, roots: Row) -> int:
    """Keep only the nodes under `roots`, which are renumbered. Returns their number; the buckets become stale."""
    for node in range(used):
        nodes[4 * node + 3] = 0
    for i in range(len(roots)):
        nodes[4 * (roots[i] >> 1) + 3] = 1
    for node in range(used - 1, 0, -1):
        if nodes[4 * node + 3]:
            nodes[4 * (nodes[4 * node + 1] >> 1) + 3] = 1
            nodes[4 * (nodes[4 * node + 2] >> 1) + 3] = 1
    nodes[3] = 0
    kept = 1
    for node in range(1, used):
        if nodes[4 * node + 3]:
            # The new number stays in the old place's last field, which moving a node leaves alone.
            nodes[4 * node + 3] = kept
            low, high = nodes[4 * node + 1], nodes[4 * node + 2]
            nodes[4 * kept] = nodes[4 * node]
            nodes[4 * kept + 1] = 2 * nodes[4 * (low >> 1) + 3] + (low & 1)
            nodes[4 * kept + 2] = 2 * nodes[4 * (high >> 1) + 3] + (high & 1)
            kept += 1
    for i in range(len(roots)):
        roots[i] = 2 * nodes[4 * (roots[i] >> 1) + 3] + (roots[i] & 1)
    return kept


def rehash(nodes: Row, buckets: Row, used: int) -> None:
    for node in range(1, used):
        bucket = bucket_of(buckets, nodes[4 * node], nodes[4 * node + 1], nodes[4 * node + 2])
        nodes[4 * node + 3] = buckets[bucket]
        buckets[bucket] = node


def without(nodes: Row, buckets: Row, counts: Row, cache: Row, stack: Row, f: int, g: int, supersets: bool) -> int:
    """The sets of f that are not in g; with `supersets`, those that hold no set of g. No set of g holds another."""
    top = 0
    while True:
        level = nodes[2 * (f & ~1)]
        while f > 1 and nodes[2 * (g & ~1)] < level:
            g = nodes[2 * g + 1]
        if f == 0 or f == g or (supersets and g == 1):
            result = 0
        elif g == 0 or f == 1:
            result = f
        else:
            place = cache_place(cache, f, g)
            if cache[place] == f and cache[place + 1] == g:
                result = cache[place + 2]
            else:
                counts[STEPS_LEFT] -= 1
                if counts[STEPS_LEFT] < 0:
                    return FULL
                stack[top], stack[top + 1], stack[top + 2] = f, g, 0
                top += FRAME
                f = nodes[2 * f + 1]
                continue
        while True:
            if not top:
                return result
            f, g, stage = stack[top - FRAME], stack[top - FRAME + 1], stack[top - FRAME + 2]
            level = nodes[2 * f]
            same_level = nodes[2 * (g & ~1)] == level
            stack[top - FRAME + 2] = stage + 1
            if stage == 0:
                stack[top - FRAME + 3] = result
                f = nodes[2 * f + 2]
                if same_level:
                    g = nodes[2 * g + 2]
                elif not supersets:
                    g = 0
                break
            if stage == 1 and supersets and same_level:
                f, g = result, nodes[2 * g + 1]
                break
            top -= FRAME
            result = find(nodes, buckets, counts, level, stack[top + 3], result) if result else stack[top + 3]
            if result == FULL:
                return FULL
            place = cache_place(cache, f, g)
            cache[place], cache[place + 1], cache[place + 2] = f, g, result


def minimal_sets(
    nodes: Row, buckets: Row, counts: Row, cache: Row, stack: Row, source: Row, sets: Row, done: int, monotone: bool
) -> int:
    """The minimal solutions of each node of a BDD (Rauzy 1993, Reliability Engineering and System Safety 40(3)).

    A negated edge holds when nothing has failed, so its one minimal solution is the empty set.
    """
    while done < len(sets):
        low, high = sets[source[3 * done + 1] >> 1], source[3 * done + 2]
        high = without(nodes, buckets, counts, cache, stack, 1 if high & 1 else sets[high >> 1], low, not monotone)
        if high > 0:
            low = find(nodes, buckets, counts, source[3 * done], low, high)
        if high == FULL or low == FULL:
            break
        sets[done] = low
        done += 1
    return done


def copy_pruned(nodes: Row, buckets: Row, counts: Row, source: Row, keep: Row, edges: Row) -> None:
    """Copy a BDD into a store that has room, with false in the place of each edge that is not kept."""
    edges[0], edges[1] = 0, 1
    for edge in range(2, len(edges)):
        edges[edge] = 0
        if keep[edge]:
            node, negated = edge >> 1, edge & 1
            low, high = edges[source[3 * node + 1] ^ negated], edges[source[3 * node + 2] ^ negated]
            edges[edge] = decision(nodes, buckets, counts, source[3 * node], low, high)


def probabilities(table: Row, values: Row) -> None:
    """Fill the last `values` from rows (test, low, high). p and 1 - p are both sums of products, so neither cancels."""
    first = len(values) - 2 * (len(table) // 3)
    for row in range(len(table) // 3):
        test, low, high = table[3 * row], table[3 * row + 1], table[3 * row + 2]
        values[first + 2 * row] = values[test] * values[high] + values[test ^ 1] * values[low]
        values[first + 2 * row + 1] = values[test] * values[high ^ 1] + values[test ^ 1] * values[low ^ 1]


def slopes(table: Row, values: Row, found: Row) -> None:
    """Pass the derivative of the root down to every node; `found` starts with the root's own."""
    first = len(found) - len(table) // 3
    for row in range(len(table) // 3 - 1, -1, -1):
        test, low, high = table[3 * row], table[3 * row + 1], table[3 * row + 2]
        own = found[first + row]
        # P(high) - P(low), in a form that keeps its digits near 1 as well as near 0.
        step = values[high] * values[low ^ 1] - values[low] * values[high ^ 1]
        found[test >> 1] += (1 - 2 * (test & 1)) * own * step
        found[high >> 1] += (1 - 2 * (high & 1)) * own * values[test]
        found[low >> 1] += (1 - 2 * (low & 1)) * own * values[test ^ 1]


def passages(table: Row, values: Row, found: Row) -> None:
    """The probability of passing each edge on the way down from the root, whose own is 1 in `found`."""
    first = len(found) - 2 * (len(table) // 3)
    for edge in range(len(found) - 1, first - 1, -1):
        row, negated = (edge - first) >> 1, edge & 1
        found[table[3 * row + 1] ^ negated] += found[edge] * values[table[3 * row] ^ 1]
        found[table[3 * row + 2] ^ negated] += found[edge] * values[table[3 * row]]


def sums_of_products(table: Row, values: Row) -> None:
    """Over the sets of a family, the sum of the products of their members' values."""
    first = len(values) - len(table) // 3
    for row in range(len(table) // 3):
        values[first + row] = values[table[3 * row + 1]] + values[table[3 * row]] * values[table[3 * row + 2]]


def largest_sums(table: Row, values: Row) -> None:
    """Over the sets of a family, the largest sum of their members' values."""
    first = len(values) - len(table) // 3
    for row in range(len(table) // 3):
        values[first + row] = max(values[table[3 * row + 1]], values[table[3 * row]] + values[table[3 * row + 2]])


def evaluate_many(table: Row, root: int, p: Row, q: Row, values: Row, found: Row, out: Row) -> None:
    """For each row of p and q = 1 - p: the root's probability, its complement and, if `out` has room, its slopes."""
    for vector in range(p.shape[0]):
        for i in range(p.shape[1]):
            values[2 * i + 2], values[2 * i + 3] = p[vector, i], q[vector, i]
        probabilities(table, values)
        out[vector, 0], out[vector, 1] = values[root], values[root ^ 1]
        if out.shape[1] > 2:
            for node in range(len(found)):
                found[node] = 0.0
            found[root >> 1] = 1 - 2 * (root & 1)
            slopes(table, values, found)
            for i in range(p.shape[1]):
                out[vector, 2 + i] = found[1 + i]


def probability_in_lanes(table: Row, root: int, p: Row, q: Row, values: Row, out: Row) -> None:
    """As `evaluate_many` without slopes, for columns of p and q. `values` holds several side by side, for SIMD."""
    first, lanes = 2 * p.shape[0] + 2, values.shape[1]
    for start in range(0, p.shape[1], lanes):
        width = min(lanes, p.shape[1] - start)
        for i in range(p.shape[0]):
            for k in range(width):
                values[2 * i + 2, k], values[2 * i + 3, k] = p[i, start + k], q[i, start + k]
        for row in range(len(table) // 3):
            test, low, high = table[3 * row], table[3 * row + 1], table[3 * row + 2]
            on, off = values[test], values[test ^ 1]
            for side in range(2):
                target, if_on, if_off = values[first + 2 * row + side], values[high ^ side], values[low ^ side]
                for k in range(len(target)):
                    target[k] = on[k] * if_on[k] + off[k] * if_off[k]
        for k in range(width):
            out[start + k, 0], out[start + k, 1] = values[root, k], values[root ^ 1, k]
