"""The rivals in plain NumPy. They keep every sample, and every fit is made afresh."""

from collections import Counter

import numpy as np
from numpy.linalg import inv

from plain.policies import TIE


def only_clicks(rewards):
    return np.isin(rewards, (0, 1)).all()


def matrix_power(matrix, power):
    values, vectors = np.linalg.eigh(matrix)
    return vectors @ np.diag(values**power) @ vectors.T


class Rival:
    """`events` counts changed verdicts and refits, so that a test can show that it had some."""

    def __init__(self, items, users, beta, cutoff, bonus="sqrt"):
        self.items, self.users, self.dim = items, users, items.shape[1]
        self.beta, self.bonus, self.cutoff = beta, bonus, np.inf if cutoff == "off" else cutoff
        self.user, self.x, self.r = np.empty(0, int), np.empty((0, self.dim)), np.empty(0)
        self.kept = np.empty(0, bool)
        self.events = Counter()

    def estimate(self, user):
        return self.fit(user)[0]

    def select(self, user, slate):
        (theta, inverse), x = self.fit(user), self.items[slate]
        q = np.einsum("ki,ki->k", np.einsum("ki,ij->kj", x, inverse), x)
        bonus = np.sqrt(q) if self.bonus == "sqrt" else q
        index = np.einsum("ki,i->k", x, theta) + self.beta * bonus
        return slate[np.flatnonzero(index >= index.max() - TIE)[0]]

    def note(self, user, x, reward, kept):
        self.user, self.x = np.append(self.user, user), np.vstack([self.x, x])
        self.r, self.kept = np.append(self.r, reward), np.append(self.kept, kept)

    def rule(self, samples, kept):
        self.events["dropped"] += (self.kept[samples] & ~kept).sum()
        self.events["taken back"] += (~self.kept[samples] & kept).sum()
        self.kept[samples] = kept


class Robust(Rival):
    def __init__(self, items, users, *, beta, cutoff, ridge=1.0, bonus="sqrt"):
        super().__init__(items, users, beta, cutoff, bonus)
        self.ridge, self.item = ridge, np.empty(0, int)
        self.tolerance, self.next_review = np.full(users, np.inf), np.full(users, 8)

    def fit(self, user, without=-1):
        used = (self.user == user) & self.kept & (np.arange(len(self.r)) != without)
        inverse = inv(self.ridge * np.eye(self.dim) + self.x[used].T @ self.x[used])
        return inverse @ self.x[used].T @ self.r[used], inverse

    def residual(self, user, x, reward, without=-1):
        theta, inverse = self.fit(user, without)
        return (reward - x @ theta) / np.sqrt(1 + x @ inverse @ x)

    def update(self, user, item, reward):
        x, theta = self.items[item], self.estimate(user)
        self.note(user, x, reward, abs(self.residual(user, x, reward)) <= self.tolerance[user])
        self.item, own = np.append(self.item, item), np.flatnonzero(self.user == user)
        self.kept[-1] |= self.is_confirmed(user, own[-1], own[-256:], theta)
        if len(own) == self.next_review[user]:
            self.next_review[user] += min(len(own) // 4, 256)
            self.review(user, own[-256:])

    def is_confirmed(self, user, sample, window, theta):
        others = window[(self.item[window] == self.item[sample]) & (window != sample)]
        gaps = np.abs(self.r[others] - self.r[sample]) / np.sqrt(2)
        needed = 1 if self.r[sample] * self.x[sample] @ theta > 0 else 3
        return len(others) >= needed and gaps[-needed:].max() <= self.tolerance[user]

    def review(self, user, window):
        residuals = np.array([self.residual(user, self.x[s], self.r[s], s) for s in window])
        apart = np.abs(residuals - np.quantile(residuals, 0.5, method="higher"))
        spread = 1.4826 * np.quantile(apart, 0.5, method="higher")
        blind = only_clicks(self.r[window]) or spread == 0
        self.tolerance[user] = np.inf if blind else self.cutoff * spread
        theta = self.estimate(user)
        confirmed = np.array([self.is_confirmed(user, s, window, theta) for s in window])
        self.events["confirmed"] += (confirmed & (apart > self.tolerance[user])).sum()
        self.rule(window, (apart <= self.tolerance[user]) | confirmed)


class Hierarchy(Rival):
    def __init__(self, items, users, *, beta, spread, inertia, shrink, blend, cutoff):
        super().__init__(items, users, beta, cutoff)
        self.spread, self.inertia, self.shrink, self.blend = spread, inertia, shrink, blend
        self.mu, self.V, self.noise = np.zeros(self.dim), np.eye(self.dim), np.ones(users)
        self.w, self.bend, self.power, self.next_refit = np.empty(0), np.inf, 0.0, 32

    def samples(self, user):
        used = (self.user == user) & self.kept
        return self.x[used], self.r[used], self.w[used]

    def fit(self, user):
        x, r, w = self.samples(user)
        C = inv(inv(self.V) + (x.T * w) @ x / self.noise[user])
        return self.mu + C @ (x.T * w) @ (r - x @ self.mu) / self.noise[user], C

    def update(self, user, item, reward):
        (theta, C), x = self.fit(user), self.items[item]
        z = abs(reward - x @ theta) / np.sqrt(self.noise[user] + x @ C @ x)
        self.w = np.append(self.w, 1.0 if z <= self.bend else self.bend / z)
        self.note(user, x, reward, True)
        if (t := len(self.r)) == self.next_refit:
            self.next_refit += max(t // 4, min(t, self.users))
            self.refit()

    def refit(self):
        first = not self.power
        if first:
            self.judge()
        self.power = np.average(self.r**2, weights=self.w * self.kept) or self.power
        if not self.power:
            return
        self.unit = self.power / np.mean(np.sum(self.items**2, axis=1))
        if first:
            self.V = self.spread**2 * self.unit * np.eye(self.dim)
            self.noise = np.full(self.users, self.power)
        fits = [self.fit(user) for user in range(self.users)]
        self.noise = self.new_noise(fits)
        self.mu, self.V = self.new_prior(*map(np.array, zip(*fits, strict=True)))
        self.judge()
        self.events["refit"] += 1

    def judge(self):
        early = slice(64 * self.users)
        errors = self.r[early] - self.x[early] @ self.mu
        apart = np.abs(errors - np.median(errors))
        spread = 1.4826 * np.median(apart)
        blind = only_clicks(self.r[early]) or spread == 0
        self.rule(early, apart <= (np.inf if blind else self.cutoff * spread))
        self.bend = np.inf if blind else self.cutoff / 2

    def new_noise(self, fits):
        errors, spare = np.zeros((2, self.users))
        for user, (theta, C) in enumerate(fits):
            x, r, w = self.samples(user)
            errors[user] = w @ (r - x @ theta) ** 2
            spare[user] = max(w.sum() - np.trace(C @ (x.T * w) @ x) / self.noise[user], 0)
        common = (errors.sum() + self.noise.mean()) / (spare.sum() + 1)
        return np.maximum((errors + 20 * common) / (spare + 20), 1e-6 * self.power)

    def new_prior(self, thetas, covariances):
        u, eye = self.users, np.eye(self.dim)
        root, whiten = matrix_power(self.V, 0.5), matrix_power(self.V, -0.5)
        E = eye - whiten @ covariances.mean(axis=0) @ whiten
        z = (thetas - self.mu) @ whiten
        doubt = inv(u * E + self.V / self.unit)
        step = doubt @ (z.sum(axis=0) - root @ self.mu / self.unit)
        z = z - E @ step
        S = z.T @ z / u / (1 + self.shrink) + E @ doubt @ E
        hold = (self.inertia * np.trace(E) / u + 1e-9) * eye
        ratio = matrix_power(E + hold, -0.5) @ (S + hold) @ matrix_power(E + hold, -0.5)
        V = root @ (ratio + ratio.T) @ root / 2  # Rounding must not build up an asymmetry.
        V /= max(1, np.trace(V) / (100 * self.dim * self.unit))
        V = (1 - self.blend) * V + self.blend * np.trace(V) / self.dim * eye
        return self.mu + root @ step, V + 1e-6 * self.unit * eye


class Table:
    def __init__(self, items, users, *, beta, prior_weight, smoothing, bonus="sqrt"):
        self.beta, self.k, self.smoothing, self.bonus = beta, prior_weight, smoothing, bonus
        self.n, self.sums, self.surplus = np.zeros((3, users, len(items)))

    def item_means(self):
        seen, means = self.n > 0, self.sums / np.maximum(self.n, 1)
        usual = means[seen].mean() if seen.any() else 0
        return (means.sum(axis=0) + self.smoothing * usual) / (seen.sum(axis=0) + self.smoothing)

    def select(self, user, slate):
        n = self.n[user]
        level = self.surplus[user].sum() / ((n > 0).sum() + self.smoothing)
        mean = (self.sums[user] + self.k * (self.item_means() + level)) / (n + self.k)
        bonus = 1 / np.sqrt(n + self.k) if self.bonus == "sqrt" else 1 / (n + self.k)
        index = (mean + self.beta * bonus)[slate]
        return slate[np.flatnonzero(index >= index.max() - TIE)[0]]

    def update(self, user, item, reward):
        before = self.item_means()[item]
        self.n[user, item] += 1
        self.sums[user, item] += reward
        self.surplus[user, item] = self.sums[user, item] / self.n[user, item] - before
