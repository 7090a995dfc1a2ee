package ldl

import (
	"slices"

	"github.com/sparsefit/sparsefit/internal/mem"
)

// panel is a range of L's columns, stored as one dense block, row after row.
// Its first rows are those of its own columns.
type panel struct {
	first, width int32 // its columns
	rows, values int   // where its row numbers and its values start
}

const (
	// maxWidth keeps the packed rows of one update within the second-level cache.
	maxWidth = 128
	// A panel narrower than minWidth or shorter than minHeight is cheaper as
	// single columns.
	minWidth  = 4
	minHeight = 12
	// zeroShare is the share of a panel that may be zeros stored for its shape's sake.
	zeroShare = 0.15
)

// formPanels divides the columns into panels, and adds an empty one at the end.
func formPanels(t tree) []panel {
	n := int32(len(t.parent))
	panels := make([]panel, 0, n+1)
	var next panel
	add := func(width int32) {
		height := int(width + t.count[next.first+width-1] - 1)
		next.width = width
		panels = append(panels, next)
		next = panel{first: next.first + width, rows: next.rows + height, values: next.values + height*int(width)}
	}
	for next.first < n {
		width := t.widestPanel(next.first)
		if width >= minWidth && width+t.count[next.first+width-1] > minHeight {
			add(width)
			continue
		}
		add(1)
	}
	return append(panels, next)
}

// widestPanel follows a path of the tree for as long as few zeros are stored.
func (t tree) widestPanel(first int32) (width int32) {
	nonzeros := int(t.count[first])
	for width = 1; width < maxWidth; width++ {
		j := first + width
		if t.parent[j-1] != j {
			break
		}
		nonzeros += int(t.count[j])
		stored := int(width+1)*int(t.count[j]) + int(width*(width+1)/2)
		if float64(stored-nonzeros) > zeroShare*float64(stored) {
			break
		}
	}
	return width
}

// layout is where each entry of L is stored.
type layout struct {
	panels  []panel
	panelOf []int32 // for each column
	rows    []int32 // of each panel, ascending
	target  []int   // where each entry of the matrix goes among L's values
}

func (l *layout) rowsOf(s int32) []int32 { return l.rows[l.panels[s].rows:l.panels[s+1].rows] }

func newLayout(a *Analysis) layout {
	end := a.panels[len(a.panels)-1]
	l := layout{
		panels:  a.panels,
		panelOf: make([]int32, len(a.order)),
		rows:    mem.Make[int32](end.rows),
	}
	for s, p := range a.panels {
		for j := range p.width {
			l.panelOf[p.first+j] = int32(s)
		}
	}
	l.findRows(permuted(a.pattern, a.place, upper))
	l.findTargets(a)
	return l
}

// findRows adds each row to the panels on the paths from its entries up to its diagonal.
func (l *layout) findRows(p Pattern) {
	used := make([]int32, len(l.panels))
	for i := range int32(p.order()) {
		own := l.panelOf[i]
		l.rowsOf(own)[used[own]] = i
		used[own]++
		for _, j := range p.column(int(i)) {
			for s := l.panelOf[j]; ; {
				rows := l.rowsOf(s)
				if rows[used[s]-1] == i {
					break
				}
				rows[used[s]] = i
				used[s]++
				s = l.panelOf[rows[l.panels[s].width]]
			}
		}
	}
}

func (l *layout) findTargets(a *Analysis) {
	l.target = mem.Make[int](a.pattern.Start[len(a.order)])[:0]
	for j := range a.order {
		for _, i := range a.pattern.column(j) {
			row, column := lower.locate(a.place[i], a.place[j])
			s := l.panelOf[column]
			p := l.panels[s]
			position, _ := slices.BinarySearch(l.rowsOf(s), row)
			l.target = append(l.target, p.values+position*int(p.width)+int(column-p.first))
		}
	}
}
