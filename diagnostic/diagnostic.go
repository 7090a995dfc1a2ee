// Package diagnostic tells a program what kind of error or warning sparsefit has
// given it, and which options that names, without reading the sentence.
//
// An error of bad input has one of the codes bad-syntax, bad-value, bad-size,
// bad-labels, bad-option, bad-model, truncated and unsupported. Any other error
// has the code memory, stopped (its context ended) or other. Warnings, which are
// in the field Notices of a model or a result, have codes such as separation.
// A later release may add codes.
package diagnostic

import "github.com/sparsefit/sparsefit/internal/notice"

// ErrInput is matched, with errors.Is, by every error that the caller's data, files
// or options are the cause of. Lack of memory, a failure to read or write, the end
// of a context, a lost rank and a panic do not match it.
var ErrInput = notice.ErrInput

// Notice is a warning, or the description of an error. It has the fields Code, Text
// and Options, which lists the options that the text names, such as "Options.Lambda".
// Its method Reword(name func(option string) string) returns the text with a front
// end's own names for them.
type Notice = notice.Notice

// Of describes an error, however it has been wrapped. For nil it returns the zero Notice.
func Of(err error) Notice { return notice.Of(err) }
