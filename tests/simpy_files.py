"""Files that share their cell's time, as a plain SimPy model. It shares no code with the kernel."""

import math

import simpy


class PlainCells:
    """One channel. `gain[cell][other][place]` and `noise[cell][place]` are over the signal."""

    def __init__(self, gain, noise, mhz, most, files, file_mbit, room=50):
        self.env = simpy.Environment()
        self.gain, self.noise, self.mhz, self.most = gain, noise, mhz, most
        self.active = [{} for _ in noise]
        self.hearers = [
            [c for c, heard in enumerate(gain) if v in heard] for v in range(len(noise))
        ]
        self.stayed, self.lost = {}, 0
        self.env.process(self._arrive(files, file_mbit, room))

    def _arrive(self, files, file_mbit, room):
        for number, (time, cell, place) in enumerate(files):
            yield self.env.timeout(time - self.env.now)
            if len(self.active[cell]) == room:
                self.lost += 1
                continue
            self._disturb(cell, toggles=not self.active[cell])
            self.active[cell][number] = self.env.process(self._send(number, cell, place, file_mbit))

    def _rate(self, cell, place):
        heard = sum(power[place] for other, power in self.gain[cell].items() if self.active[other])
        sinr = 1 / max(self.noise[cell][place] + heard, 1e-9)
        return self.mhz * min(self.most, 0.6 * math.log2(1 + max(sinr, 0.1)))

    def _send(self, number, cell, place, left):
        arrived = self.env.now
        while True:
            since, speed = self.env.now, self._rate(cell, place) / len(self.active[cell])
            try:
                yield self.env.timeout(max(left, 0) / speed)
                break
            except simpy.Interrupt:
                left -= (self.env.now - since) * speed
        self.stayed[number] = self.env.now - arrived
        del self.active[cell][number]
        self._disturb(cell, toggles=not self.active[cell])

    def _disturb(self, cell, toggles):
        """Every file whose speed changes works it out again."""
        for other in [cell, *(self.hearers[cell] if toggles else ())]:
            for process in self.active[other].values():
                process.interrupt()


def plain_model(places, plan, files, file_mbit):
    """From the tables of a network that has no background interference."""
    gain = [
        {int(v): power.tolist() for v, power in zip(near, powers, strict=True) if v != cell}
        for cell, (near, powers) in enumerate(zip(places.near, places.gain, strict=True))
    ]
    noise = (places.noise * plan.noise_mhz[0]).tolist()
    listed = list(zip(*(column.tolist() for column in files[:3]), strict=True))
    most = float(plan.most_bps_per_hz)
    return PlainCells(gain, noise, float(plan.mhz[0, 0]), most, listed, file_mbit)
