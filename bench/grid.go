package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"
	"strings"

	"github.com/sparsefit/sparsefit/internal/atomicfile"
	"github.com/sparsefit/sparsefit/solvers"
)

// ownLimitFactor times -limit bounds sparsefit's own runs, from whose times the peers' limit is set.
const ownLimitFactor = 10

// record is what a cell's race needs beside sparsefit's own time.
type record struct {
	Lambdas, Optima []float64
	Peer            string
	Time            timing
	// Reached is false if no peer reached the accuracy. Time is then less than any would need.
	Reached bool `json:"Landed"`
}

// grid races sparsefit against the fastest peer in every cell.
type grid struct {
	*bench
	records map[string]record
	running map[string]*peer // nil for a tool that cannot run
	// share is the present cell's part of the seconds that are left.
	share float64
	// unraced names the cells in which sparsefit was stopped before it had an optimum.
	unraced []string
}

func (b *bench) grid() {
	g := &grid{bench: b, records: map[string]record{}, running: map[string]*peer{}}
	defer g.stopPeers()
	b.peerThreads = g.threads
	defer func() { b.peerThreads = 0 }()
	start := wallClock()
	g.readRecords()
	clock := "wall"
	if g.byCPU {
		clock = "CPU"
	}
	heading(fmt.Sprintf("The grid, with -threads %d for every tool (ms; ratios by %s time)", g.threads, clock),
		"cell", "fastest peer", "its wall", "its CPU", "sparsefit's wall", "its CPU", "ratio", "ratio at the default -tol")
	var results []cellResult
	var data *dataset
	var loaded shape
	raced := slices.DeleteFunc(cells(), func(c cell) bool { return !b.wanted(c.name()) })
	for i, c := range raced {
		g.share = (start + 60*g.minutes - wallClock()) / float64(len(raced)-i)
		if c.shape != loaded {
			data = b.dataset(c.shape)
			loaded = c.shape
		}
		if result, ok := g.race(c, c.task(data)); ok {
			results = append(results, result)
		}
	}
	printSummary(results)
	if len(g.unraced) > 0 {
		fmt.Printf("\nLeft out, since sparsefit did not finish within %g s: %s. Raise -limit to race them.\n",
			ownLimitFactor*g.limit, strings.Join(g.unraced, ", "))
	}
	fmt.Printf("\nThe grid took %.0f s.\n", wallClock()-start)
}

func (g *grid) seconds(t timing) float64 {
	if g.byCPU {
		return t.CPU
	}
	return t.Wall
}

// race prints a cell's row. It reports false if the cell has no peer, or no optimum.
// A side that does not reach the accuracy counts with the time at which it was stopped.
func (g *grid) race(c cell, t *task) (result cellResult, raced bool) {
	key := fmt.Sprintf("%s, threads %d", c.name(), g.threads)
	r, known := g.records[key]
	if known {
		t.lambdas = r.Lambdas
		t.optima = r.Optima
	}
	own := t.limited(nil, g.threads, ownLimitFactor*g.limit)
	usual, atDefault := own(solvers.DefaultTolerance)
	if atDefault == nil {
		g.unraced = append(g.unraced, c.name())
		row(c.name(), "", "", "", "stopped", "", "", "")
		return result, false
	}
	usual = g.median(own, solvers.DefaultTolerance, usual)
	if !known {
		g.findOptima(t, atDefault, usual)
	}
	ours, reached := g.timeToAccuracy(t.accurate, own, ownLimitFactor*g.limit)
	if !known {
		r = g.measurePeers(c, t, g.peerLimit(len(c.peers()), ours, usual))
	}
	if r.Peer == "" {
		row(c.name(), "none", "", "", "", "", "", "")
		return result, false
	}
	if !known {
		g.records[key] = r
		g.writeRecords()
	}
	result = cellResult{
		cell:      c,
		atEqual:   speedUp{g.seconds(r.Time) / g.seconds(ours), bound(r.Reached, reached)},
		atDefault: speedUp{g.seconds(r.Time) / g.seconds(usual), bound(r.Reached, true)},
	}
	row(c.name(), r.Peer, milliseconds(r.Time.Wall), milliseconds(r.Time.CPU), milliseconds(ours.Wall), milliseconds(ours.CPU),
		result.atEqual.String(), result.atDefault.String())
	return result, true
}

// peerLimit returns the CPU time at which a peer is stopped, given sparsefit's times.
// Stopping a peer can only understate sparsefit's speed-up.
func (g *grid) peerLimit(peers int, ours, usual timing) float64 {
	const (
		least       = 0.2 // seconds: a shorter run costs less than loading its task
		minSpeedUp  = 2.5 // a peer gets this many times as long, however little time is left
		overDefault = 1.2 // times sparsefit's time at the default tolerance
	)
	affordable := max(g.share/float64(peers), minSpeedUp*ours.CPU)
	return max(least, min(g.limit, g.maxSpeedUp*ours.CPU, affordable), overDefault*usual.CPU)
}

// bound marks a ratio of which a side was stopped.
func bound(theirs, ours bool) string {
	switch {
	case theirs && ours:
		return ""
	case theirs:
		return "<"
	case ours:
		return ">"
	}
	return "?"
}

// measurePeers finds the peer that reaches the optima soonest.
func (g *grid) measurePeers(c cell, t *task, limit float64) record {
	// A peer is stopped once it is slower than the best by more than timing noise and a cold start explain.
	const margin, coldStart = 1.2, 0.03
	g.publish(t)
	r := record{Lambdas: t.lambdas, Optima: t.optima}
	for _, tool := range c.peers() {
		p := g.peerFor(tool)
		if p == nil {
			continue
		}
		time, reached := g.timeToAccuracy(t.accurate, t.byPeer(p, g.threads, limit), limit)
		faster := g.seconds(time) < g.seconds(r.Time)
		if r.Peer == "" || reached && (faster || !r.Reached) {
			r.Peer = tool
			r.Time = time
			r.Reached = reached
		}
		if reached {
			limit = min(limit, margin*time.CPU+coldStart)
		}
	}
	return r
}

// findOptima starts from sparsefit's answer at the default tolerance, which is far
// nearer than the race asks, and tightens it if that is quick. A peer's answer will
// not do, since nothing certifies it. A path that saturates is cut there.
func (g *grid) findOptima(t *task, exact answer, usual timing) {
	const (
		quick   = 1    // second
		tighter = 1e-2 // than the accuracy asked for
	)
	if usual.CPU < quick {
		if _, better := t.limited(nil, 1, g.limit)(tighter * t.accuracy); better != nil {
			exact = better
		}
	}
	t.lambdas = t.lambdas[:len(exact)]
	t.optima = t.objectives(exact)
}

// peerFor returns the tool with the published task loaded, or nil if it cannot run.
func (g *grid) peerFor(tool string) *peer {
	p, tried := g.running[tool]
	switch {
	case !tried:
		p = g.start(tool)
		g.running[tool] = p
	case p != nil:
		p.reload()
	}
	return p
}

func (g *grid) stopPeers() {
	for _, p := range g.running {
		if p != nil {
			p.stop()
		}
	}
}

func (g *grid) readRecords() {
	if g.saved == "" {
		return
	}
	text, err := os.ReadFile(g.saved)
	if errors.Is(err, fs.ErrNotExist) {
		return
	}
	check(json.Unmarshal(must(text, err), &g.records))
}

// writeRecords keeps what another run has added to the file meanwhile.
func (g *grid) writeRecords() {
	if g.saved == "" {
		return
	}
	g.readRecords()
	check(atomicfile.Write(g.saved, func(w io.Writer) error { return json.NewEncoder(w).Encode(g.records) }))
}
