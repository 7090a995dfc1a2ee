package softmax

import (
	"github.com/sparsefit/sparsefit/internal/buffer"
	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/parallel"
	"github.com/sparsefit/sparsefit/internal/storage"
)

// Panels is a table with a copy by rows, so that one pass over a sparse column
// multiplies it by several classes.
type Panels struct {
	table  Table
	panels [][]kernel.PanelRow
}

// PanelCount returns the number of panels that hold so many classes.
func PanelCount(classes int) int { return (classes + kernel.PanelWidth - 1) / kernel.PanelWidth }

// Load takes a table, which must not change while it is in use.
func (p *Panels) Load(table Table) {
	p.table = table
	p.panels = buffer.Resize(p.panels, PanelCount(len(table)))
	rows := len(table[0])
	for at := range p.panels {
		panel := buffer.Resize(p.panels[at], rows)
		p.panels[at] = panel
		for from := 0; from < rows; from += block {
			to := min(from+block, rows)
			for lane, values := range p.classesOf(at) {
				for n, v := range values[from:to] {
					panel[from+n][lane%kernel.PanelWidth] = v
				}
			}
		}
	}
}

func (p *Panels) classesOf(panel int) Table {
	first := panel * kernel.PanelWidth
	return p.table[first:min(first+kernel.PanelWidth, len(p.table))]
}

func (p *Panels) dotPanel(at int, column kernel.Column, out *kernel.PanelRow) {
	if column.Index != nil {
		column.PanelDot(p.panels[at], out)
		return
	}
	for lane, values := range p.classesOf(at) {
		out[lane] = kernel.Dot(column.Value, values)
	}
}

// Dot sets out to the product of a column with each class.
func (p *Panels) Dot(column kernel.Column, out []float64) {
	var products kernel.PanelRow
	for at := range p.panels {
		p.dotPanel(at, column, &products)
		copy(out[at*kernel.PanelWidth:], products[:])
	}
}

// Multiply sets out[c][j] to the product of column j with class c.
func (p *Panels) Multiply(columns *storage.Matrix, out Table, workers int) {
	parallel.Ranges(parallel.Worth(workers, len(p.table)*columns.Cost()), len(out[0]), func(from, to int) {
		var products kernel.PanelRow
		for at := range p.panels {
			classes := out[at*kernel.PanelWidth:][:len(p.classesOf(at))]
			for j := from; j < to; j++ {
				p.dotPanel(at, columns.Vector(j), &products)
				for lane, class := range classes {
					class[j] = products[lane%kernel.PanelWidth]
				}
			}
		}
	})
}

// MultiplyListed is Multiply for some of the columns.
func (p *Panels) MultiplyListed(columns *storage.Matrix, listed []int32, out Table) {
	var products kernel.PanelRow
	for at := range p.panels {
		classes := out[at*kernel.PanelWidth:][:len(p.classesOf(at))]
		for _, j := range listed {
			p.dotPanel(at, columns.Vector(int(j)), &products)
			for lane, class := range classes {
				class[j] = products[lane%kernel.PanelWidth]
			}
		}
	}
}
