// Package aside marks reads of the machine that their reader accounts for.
//
// A finished target is remembered with all that it rested on. By default, each
// thing that a build observes counts for every target, which is safe and blunt.
// Code that reads under an aside context promises more: what it learns reaches
// a target only through something that is among that target's own questions.
package aside

import "context"

type key struct{}

// With returns a context whose reads count for no target.
func With(ctx context.Context) context.Context {
	if Is(ctx) {
		return ctx
	}
	return context.WithValue(ctx, key{}, true)
}

// Is tells whether a context came from [With].
func Is(ctx context.Context) bool { return ctx.Value(key{}) != nil }
