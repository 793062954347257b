"""Our own formats: instances, traces, decision logs, and the protocol for policies in any language."""
