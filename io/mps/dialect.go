package mps

import "strings"

// dialect is what the comments before the rows say. Two writers put things there that
// change how their files are to be read.
type dialect struct {
	// maximize is set by PuLP's *SENSE:Maximize.
	maximize bool
	// GLPK opens a file with the fields Problem, Class, Rows, Columns, Non-zeros and Format.
	glpkNonzeros, glpkFormat bool
}

func (d *dialect) read(comment string) {
	key, value, _ := strings.Cut(strings.ToUpper(comment), ":")
	value = strings.TrimSpace(value)
	switch strings.TrimSpace(key) {
	case "SENSE":
		d.maximize = isMaximize(value)
	case "NON-ZEROS":
		d.glpkNonzeros = true
	case "FORMAT":
		d.glpkFormat = strings.HasSuffix(value, "MPS")
	}
}

func isMaximize(word string) bool { return word == "MAX" || word == "MAXIMIZE" || word == "MAXIMISE" }

// applyDialect needs the objective to have been built.
func (p *parser) applyDialect() {
	program := &p.program
	switch {
	case !p.dialect.maximize:
	case !p.senseGiven:
		program.Maximize = true
		p.note("the objective is maximised, as PuLP's comment *SENSE:Maximize says; an OBJSENSE section would overrule it")
	case !program.Maximize:
		p.note("the objective is minimised, as OBJSENSE says, although a comment says *SENSE:Maximize")
	}
	if p.dialect.glpkNonzeros && p.dialect.glpkFormat && program.Constant != 0 {
		p.note("the objective's constant was read as %v, minus the right-hand side of row %q; GLPK, whose header this file has, "+
			"means %v by it, so add %v to the objective to get GLPK's. The solution is the same",
			program.Constant, p.rows[p.objective].name, -program.Constant, -2*program.Constant)
	}
}
