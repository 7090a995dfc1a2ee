package main

import (
	"errors"
	"slices"
	"strconv"
	"strings"

	"github.com/sparsefit/sparsefit/internal/textin"
	"github.com/sparsefit/sparsefit/io/table"
)

// refusedColumns are those of a table that cannot be features, and the error that says why.
type refusedColumns struct {
	numbers []int
	err     error
}

// readTable reads the data's table. Where columns are refused, it completes the
// error with the -drop that leaves them out. path names a lone file.
func (g *gathering) readTable(path string, read func(table.Options) (*table.Data, error)) (err error) {
	options, _ := g.tableOptions()
	g.data.table, err = read(options)
	var (
		fault   *table.ParseError
		columns *table.ColumnsError
	)
	if !errors.As(err, &fault) || !errors.As(err, &columns) {
		return err
	}
	if !strings.HasSuffix(fault.Reason, "Options.Drop") {
		fault.Reason += "; to leave it out, use -drop"
	}
	fault.Reason += " " + dropValue(options.Drop, columns)
	if !g.passesRefused {
		return err
	}
	options.Drop = slices.Concat(options.Drop, columns.Names)
	rest, restErr := read(options)
	if restErr != nil {
		return err
	}
	if path != "" {
		err = textin.InFile(displayName(path), err)
	}
	g.data.table = rest
	g.data.refused = refusedColumns{columns.Numbers, err}
	return nil
}

// dropValue spells the columns dropped so far, and those refused, for a shell and then for columnList.
func dropValue(dropped []string, refused *table.ColumnsError) string {
	names := slices.Clone(dropped)
	for k, name := range refused.Names {
		if withFlags(printable(name)) != name { // a message would alter it
			name = strconv.Itoa(refused.Numbers[k])
		}
		names = append(names, name)
	}
	for k, name := range names {
		if strings.ContainsAny(name, `,"`) {
			names[k] = `"` + strings.ReplaceAll(name, `"`, `""`) + `"`
		}
	}
	return shellCommand([]string{strings.Join(names, ",")})
}
