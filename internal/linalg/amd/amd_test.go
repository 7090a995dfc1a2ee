package amd

import (
	"errors"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/sparsefit/sparsefit/internal/testenv"
)

// edges lists for each node some of its neighbours.
type edges [][]int32

func (e edges) join(i, j int) { e[j] = append(e[j], int32(i)) }

func (e edges) compressed() (start []int, index []int32) {
	start = []int{0}
	for _, list := range e {
		index = append(index, list...)
		start = append(start, len(index))
	}
	return start, index
}

func (e edges) order(t testing.TB) []int32 {
	t.Helper()
	start, index := e.compressed()
	order, err := MinimumDegree(start, index, Limits{})
	testenv.Check(t, err)
	seen := make([]bool, len(e))
	for _, i := range order {
		seen[i] = true
	}
	if len(order) != len(e) || slices.Contains(seen, false) {
		t.Fatalf("not a permutation: %v", order)
	}
	return order
}

// cost eliminates nodes from an explicit graph, in the given order or, with none,
// by exact minimum degree.
func (e edges) cost(order []int32) (c cost) {
	n := len(e)
	joined := make([]bool, n*n)
	degree := make([]int, n)
	join := func(i, j int) {
		if i != j && !joined[i*n+j] {
			joined[i*n+j], joined[j*n+i] = true, true
			degree[i]++
			degree[j]++
		}
	}
	for j, list := range e {
		for _, i := range list {
			join(int(i), j)
		}
	}
	for step := range n {
		pivot := slices.Index(degree, slices.Min(degree))
		if order != nil {
			pivot = int(order[step])
		}
		var clique []int
		for i := range n {
			if joined[pivot*n+i] {
				joined[i*n+pivot] = false
				degree[i]--
				for _, j := range clique {
					join(i, j)
				}
				clique = append(clique, i)
			}
		}
		degree[pivot] = n
		length := float64(len(clique) + 1)
		c = c.plus(cost{flops: length * length, entries: length})
	}
	return c
}

// withHubs is a random graph in which a few nodes have long lists.
func withHubs(r testenv.Rand, n, perNode, hubs, perHub int) edges {
	e := make(edges, n)
	for range n * perNode / 2 {
		e.join(r.IntN(n), r.IntN(n))
	}
	for range hubs {
		hub := r.IntN(n)
		for range perHub {
			e.join(hub, r.IntN(n))
		}
	}
	return e
}

func TestFillIsNearThatOfExactMinimumDegree(t *testing.T) {
	testenv.Property(t, func(rt *rapid.T) {
		r := testenv.NewRand(rapid.Int().Draw(rt, "seed"))
		n := 1 + r.IntN(400)
		e := withHubs(r, n, r.IntN(6), r.IntN(12), r.IntN(n))
		got := e.cost(e.order(t))
		if exact := e.cost(nil); got.entries > 1.15*exact.entries {
			rt.Fatalf("%v entries, against %v by exact degrees", got.entries, exact.entries)
		}
		start, index := e.compressed()
		if _, err := MinimumDegree(start, index, Limits{Flops: got.flops, Entries: got.entries}); err != nil {
			rt.Fatalf("at its own cost: %v", err)
		}
	})
}

func TestTreesHaveNoFill(t *testing.T) {
	r := testenv.NewRand(1)
	e := make(edges, 1000)
	for j := 1; j < len(e); j++ {
		e.join(r.IntN(1+r.IntN(1+r.IntN(j))), j)
	}
	if got, want := e.cost(e.order(t)).entries, float64(2*len(e)-1); got != want {
		t.Errorf("%v entries, want %v", got, want)
	}
}

func TestDenseNodesGoLast(t *testing.T) {
	e := make(edges, 1000)
	for j := range e {
		e.join(7, j)
		e.join(3, j/2)
	}
	if last := e.order(t)[len(e)-2:]; !slices.Equal(last, []int32{3, 7}) {
		t.Errorf("the last nodes are %v", last)
	}
}

func band(n, width int) edges {
	e := make(edges, n)
	for j := range e {
		for i := max(0, j-width); i < j; i++ {
			e.join(i, j)
		}
	}
	return e
}

// caps joins each of many rows to 20 of a few columns.
func caps(rows, columns int) edges {
	r := testenv.NewRand(2)
	e := make(edges, columns+rows)
	for row := range rows {
		for range 20 {
			e.join(r.IntN(columns), columns+row)
		}
	}
	return e
}

// bandWithHubs adds to a chain rows that are long, but too short to count as dense.
func bandWithHubs(n, hubs int) edges {
	r := testenv.NewRand(3)
	e := append(band(n, 1), make(edges, hubs)...)
	for hub := range hubs {
		for range denseThreshold(n) / 2 {
			e.join(r.IntN(n), n+hub)
		}
	}
	return e
}

func TestWorkIsNearlyLinear(t *testing.T) {
	for name, e := range map[string]edges{
		"chain":           band(100_000, 1),
		"band":            band(50_000, 4),
		"caps":            caps(20_000, 500),
		"chain with hubs": bandWithHubs(50_000, 30),
	} {
		start, index := e.compressed()
		g := newGraph(start, index)
		testenv.Check(t, g.eliminateAll(Limits{}))
		if ratio := g.work / len(index); ratio > 30 {
			t.Errorf("%s: %d entries read for each edge", name, ratio)
		}
	}
}

func TestGivesUpEarly(t *testing.T) {
	start, index := withHubs(testenv.NewRand(4), 5000, 10, 0, 0).compressed()
	whole := newGraph(start, index)
	testenv.Check(t, whole.eliminateAll(Limits{}))
	for _, limits := range []Limits{{Flops: 1e5}, {Entries: 1e4}} {
		g := newGraph(start, index)
		if err := g.eliminateAll(limits); !errors.Is(err, ErrTooCostly) || g.work > whole.work/4 {
			t.Errorf("under %+v: %v after %d of %d", limits, err, g.work, whole.work)
		}
	}
	calls := 0
	secondTime := func() bool {
		calls++
		return calls == 2
	}
	if _, err := MinimumDegree(start, index, Limits{Stop: secondTime}); !errors.Is(err, ErrStopped) {
		t.Errorf("when stopped: %v", err)
	}
}

func BenchmarkMinimumDegree(b *testing.B) {
	for name, build := range map[string]func() edges{
		"chain":         func() edges { return band(2_000_000, 1) },
		"chainWithHubs": func() edges { return bandWithHubs(1_000_000, 100) },
		"caps1000":      func() edges { return caps(50_000, 1000) },
		"caps10000":     func() edges { return caps(50_000, 10_000) },
	} {
		b.Run(name, func(b *testing.B) {
			start, index := build().compressed()
			for b.Loop() {
				_, err := MinimumDegree(start, index, Limits{})
				testenv.Check(b, err)
			}
		})
	}
}
