package dataset

import (
	"errors"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/sparsefit/sparsefit/internal/display"
	"github.com/sparsefit/sparsefit/internal/textin"
	"github.com/sparsefit/sparsefit/io/table"
)

// RefusedColumns are those of a table that cannot be features, and the error that says why.
type RefusedColumns struct {
	Numbers []int
	Err     error
}

// readTable reads the data's table. Where columns are refused, it completes the
// error with the value of Source.Drop that leaves them out. path names a lone file.
func (l *loader) readTable(path string, read func(table.Options) (*table.Data, error)) (err error) {
	options, _ := l.tableOptions()
	l.data.Table, err = read(options)
	var (
		fault   *table.ParseError
		columns *table.ColumnsError
	)
	if !errors.As(err, &fault) || !errors.As(err, &columns) {
		return err
	}
	if !strings.HasSuffix(fault.Reason, dropOption.String()) {
		fault = fault.Also("; to leave it out, use %v", dropOption)
	}
	fault.Reason += " " + dropValue(options.Drop, columns)
	if !l.SkipRefused {
		return err
	}
	options.Drop = slices.Concat(options.Drop, columns.Names)
	rest, restErr := read(options)
	if restErr != nil {
		return err
	}
	if path != "" {
		err = textin.InFile(display.File(path), err)
	}
	l.data.Table = rest
	l.data.Refused = RefusedColumns{columns.Numbers, err}
	return nil
}

// dropValue spells the columns dropped so far, and those refused, as one CSV record, quoted for a shell.
func dropValue(dropped []string, refused *table.ColumnsError) string {
	names := slices.Clone(dropped)
	for k, name := range refused.Names {
		if display.Printable(name) != name || optionName.MatchString(name) { // a message would alter it
			name = strconv.Itoa(refused.Numbers[k])
		}
		names = append(names, name)
	}
	for k, name := range names {
		if strings.ContainsAny(name, `,"`) {
			names[k] = `"` + strings.ReplaceAll(name, `"`, `""`) + `"`
		}
	}
	return display.ShellWords([]string{strings.Join(names, ",")})
}

var optionName = regexp.MustCompile(`\b(Options|Aside|libsvm|Variables|PathOptions|CVOptions)\.[A-Z]`)
