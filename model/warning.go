package model

import (
	"slices"

	"github.com/sparsefit/sparsefit/internal/notice"
	"github.com/sparsefit/sparsefit/internal/textin"
)

// OptionError is found by errors.As in an error that names options. Its field
// Options lists them as the message spells them, such as "Options.Positive", so
// that a command can put the names of its flags in their place. Package diagnostic
// does that for warnings too.
type OptionError = textin.OptionError

func (m *Model) warn(code notice.Code, format string, args ...any) {
	m.addWarning(notice.New(code, format, args...))
}

func (m *Model) addWarning(n notice.Notice) {
	if !slices.Contains(m.Warnings, n.Text) {
		m.Warnings = append(m.Warnings, n.Text)
		m.Notices = append(m.Notices, n)
	}
}
