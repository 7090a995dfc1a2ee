package main

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"os/exec"
	"slices"
	"strings"

	"github.com/sparsefit/sparsefit/internal/mpi"
)

// rankRun is the default fit to copies of RCV1, on one thread a rank.
type rankRun struct {
	copies    int
	ranks     int // 0 for one process without MPI
	transport mpi.Transport

	// These are measured. The time is that of reading and solving, and the peak that of the largest rank.
	seconds, megabytes float64
	count, bytes       float64
}

func (b *bench) ranks() {
	if !b.has("mpirun") || !b.has("time") {
		return
	}
	if exec.Command("pkg-config", "--exists", "mpi-c").Run() != nil {
		b.lacks("libopenmpi-dev")
		return
	}
	execute("go", "build", "-tags", "mpi", "-o", b.temp("fit-mpi"), "github.com/sparsefit/sparsefit/cmd/fit")
	const copies = 10
	files := map[int]string{1: b.unpacked(1), copies: b.unpacked(copies)}
	small := &rankRun{copies: 1, ranks: 1, transport: mpi.SharedMemory}
	one := &rankRun{copies: copies, ranks: 1, transport: mpi.SharedMemory}
	runs := []*rankRun{
		small, {copies: copies}, one,
		{copies: copies, ranks: 2, transport: mpi.SharedMemory},
		{copies: copies, ranks: 2, transport: mpi.Loopback},
		{copies: copies, ranks: 4, transport: mpi.SharedMemory},
	}
	var timers []func() float64
	for _, r := range runs {
		timers = append(timers, func() float64 { return b.runOnRanks(r, files[r.copies]) })
	}
	for i, seconds := range b.medians(timers...) {
		runs[i].seconds = seconds
	}

	clock := "read and solve, s"
	if b.byCPU {
		clock = "CPU time of the busiest rank, s"
	}
	heading("The default fit to RCV1 across ranks of one thread",
		"copies", "ranks", clock, "speed-up", "peak MB of a rank", "share of one rank's", "collectives", "MB from each rank")
	for _, r := range runs {
		r.print(one)
	}
	project(small, one)
}

func (b *bench) runOnRanks(r *rankRun, file string) (seconds float64) {
	peaks := b.temp("peaks")
	check(os.WriteFile(peaks, nil, 0o666))
	command := []string{"time", "-a", "-f", "%M %U %S", "-o", peaks, b.temp("fit-mpi"), "-data", file, "-threads", "1", "-json"}
	if r.ranks > 0 {
		command = slices.Concat([]string{"mpirun"}, mpi.LocalJob(r.transport, r.ranks), command, []string{"-distributed"})
	}
	_, output := execute(command...)
	var summary struct {
		Seconds     struct{ Read, Solve float64 }
		Collectives struct{ Count, Bytes float64 }
	}
	check(json.Unmarshal(output, &summary))
	r.count = summary.Collectives.Count
	r.bytes = summary.Collectives.Bytes
	busiest := 0.0
	for line := range strings.Lines(string(must(os.ReadFile(peaks)))) {
		var kibibytes, user, system float64
		must(fmt.Sscan(line, &kibibytes, &user, &system))
		r.megabytes = max(r.megabytes, kibibytes*1024/1e6)
		busiest = max(busiest, user+system)
	}
	if b.byCPU {
		return busiest
	}
	return summary.Seconds.Read + summary.Seconds.Solve
}

func (r *rankRun) print(one *rankRun) {
	ranks := fmt.Sprint(r.ranks)
	switch {
	case r.ranks == 0:
		ranks = "without `-distributed`"
	case r.transport == mpi.Loopback:
		ranks += ", by TCP"
	}
	speedUp, share := "", ""
	if r.copies == one.copies {
		speedUp = ratio(one.seconds, r.seconds)
		share = fmt.Sprintf("%.2f", r.megabytes/one.megabytes)
	}
	row(fmt.Sprint(r.copies), ranks, fmt.Sprintf("%.2f", r.seconds), speedUp, fmt.Sprintf("%.0f", r.megabytes), share,
		fmt.Sprint(r.count), fmt.Sprintf("%.1f", r.bytes/1e6))
}

// project draws lines through two runs on one rank. What does not grow with the rows
// is repeated by every rank, and the rest divides.
func project(small, large *rankRun) {
	const (
		machines       = 64
		latency        = 50e-6  // seconds
		bytesPerSecond = 1.25e9 // 10 gigabits
	)
	// A sum by halving and doubling takes 2·log₂ n rounds, and sends each byte about twice.
	network := large.count*2*math.Log2(machines)*latency + 2*large.bytes/bytesPerSecond
	along := func(atSmall, atLarge, copies float64) float64 {
		return atSmall + (atLarge-atSmall)*(copies-float64(small.copies))/float64(large.copies-small.copies)
	}
	heading("A projection, not a measurement: 64 machines of one thread, at 50 µs and 10 Gbit/s",
		"copies", "one rank, s", "64 ranks, s", "of which network", "speed-up", "GB of a rank")
	for _, copies := range []float64{machines, 1000, 10_000} {
		alone := along(small.seconds, large.seconds, copies)
		shared := along(small.seconds, large.seconds, copies/machines) + network
		row(fmt.Sprint(copies), fmt.Sprintf("%.1f", alone), fmt.Sprintf("%.2f", shared), fmt.Sprintf("%.2f", network), ratio(alone, shared),
			fmt.Sprintf("%.2f", along(small.megabytes, large.megabytes, copies/machines)/1000))
	}
}
