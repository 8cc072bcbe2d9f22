"""What each user sees of the satellites."""

import math

from reliab.extend import Floats, Ints, kernel_with


@kernel_with(fastmath={"contract"})
def fill_skies(
    first: int,
    satellites: Floats,
    sine_of_mask: Floats,
    system_of: Ints,
    users: Floats,
    variances: Floats,
    sight: Floats,
    variance: Floats,
    system: Ints,
) -> int:
    """Fill the geometries from `first` on, counted user by user within each epoch. Returns the most in view.

    `satellites` is by epoch; each user has its position and its three axes. `variances` is by system, in even steps
    of the sine of elevation. Satellites beyond the last slot are counted but not stored.
    """
    slots, steps, most = sight.shape[1], variances.shape[1] - 2, 0
    for g in range(len(sight)):
        t, j = (first + g) // len(users), (first + g) % len(users)
        x0, y0, z0 = users[j, 0, 0], users[j, 0, 1], users[j, 0, 2]
        ux, uy, uz = users[j, 3, 0], users[j, 3, 1], users[j, 3, 2]
        count = 0
        for s in range(satellites.shape[1]):
            x, y, z = satellites[t, s, 0] - x0, satellites[t, s, 1] - y0, satellites[t, s, 2] - z0
            up, square = x * ux + y * uy + z * uz, x * x + y * y + z * z
            if up * abs(up) < sine_of_mask[s] ** 2 * square:
                continue
            if count < slots:
                scale = 1 / math.sqrt(square)
                for q in range(1, 4):
                    sight[g, count, q - 1] = (x * users[j, q, 0] + y * users[j, q, 1] + z * users[j, q, 2]) * scale
                place, k = up * scale * steps, system_of[s]
                below, above = variances[k, int(place)], variances[k, int(place) + 1]
                variance[g, count], system[g, count] = below + (place - int(place)) * (above - below), k
            count += 1
        for i in range(count, slots):
            sight[g, i, 0] = sight[g, i, 1] = sight[g, i, 2] = 0.0
            variance[g, i], system[g, i] = math.inf, 0
        most = max(most, count)
    return most
