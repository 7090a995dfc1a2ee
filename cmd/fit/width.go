package main

import (
	"fmt"

	"github.com/sparsefit/sparsefit/internal/storage"
	"github.com/sparsefit/sparsefit/internal/textin"
	"github.com/sparsefit/sparsefit/sparsemat"
)

func (p *problem) mayWiden() bool { return p.data != nil && p.data.mayWiden }

// agree checks a file's width against the problem's. The first file that states a width sets it.
func (p *problem) agree(r *reader, path string, count int, unit string) error {
	if p.mayWiden() && count > p.columns.count {
		if err := p.widen(r, extent{count, path, unit}); err != nil {
			return textin.InFile(displayName(path), err)
		}
	}
	if p.columns.file == "" {
		p.columns = extent{count, path, unit}
	}
	if p.data != nil {
		p.data.mayWiden = false
	}
	return p.columns.check(path, count, unit)
}

func (p *problem) widen(r *reader, to extent) error {
	if limit := textin.MaxColumns(r.maxColumns); to.count > limit {
		return fmt.Errorf("it has %d %s, but the limit is %d columns; raise the limit (-max-columns)", to.count, to.unit, limit)
	}
	wide, err := (*storage.Matrix)(p.data.X).Widened(to.count)
	if err != nil {
		return err
	}
	note := fmt.Sprintf("%s is widened from %d to %d columns to match %s", displayName(p.data.path), p.columns.count, to.count, displayName(to.file))
	if to.count == p.columns.count+1 {
		note += "; check that no title is counted there, and if the data's indices start at 0, use -index-base 0"
	}
	r.doubt(note)
	p.data.X = (*sparsemat.CSC)(wide)
	p.columns = to
	return nil
}

// perColumn describes a vector with an entry for each column.
func (p *problem) perColumn() wanted { return wanted{length: p.columns.count, orLonger: p.mayWiden()} }
