/* The editor's document: a tree of {tag, attrs, children, key}, and what can be done to it. The schema says all else. */
"use strict";

function newKey() {
  return [...crypto.getRandomValues(new Uint32Array(2))].map(number => number.toString(36)).join("");
}

class Records {
  constructor(forms, base, tree) {
    Object.assign(this, {forms, history: [], findings: new Map()});
    this.reset(base, tree);
  }

  reset(base, tree) {
    Object.assign(this, {base, tree});
    this.bases = new Map([...this.walk(base)].map(({node, key}) => [key, node]));
  }

  kind(node) {
    return this.forms[node.tag] ?? {label: node.tag, help: "", fields: [], slots: []};
  }

  /** A record keeps its key through all edits. */
  *walk(node = this.tree, parent = null) {
    yield {node, key: node.key, parent};
    for (const child of node.children) yield* this.walk(child, node);
  }

  title(node) {
    const name = node.attrs.name ?? node.attrs.accession ?? node.attrs.sequence;
    return this.kind(node).label + (name ? `: ${name}` : "");
  }

  isChanged(node, key) {
    const before = this.bases.get(key), names = Object.keys({...before?.attrs, ...node.attrs});
    const keys = own => own.children.map(child => child.key).join();
    return !before || keys(before) !== keys(node) || names.some(name => before.attrs[name] !== node.attrs[name]);
  }

  /** The tags that a record has room for. */
  room(node) {
    return this.kind(node).slots.filter(slot => slot.repeats || !node.children.some(child => slot.tags.includes(child.tag))).flatMap(slot => slot.tags);
  }

  targets(field) {
    return [...this.walk()].map(({node}) => node).filter(node => field.refers_to.includes(node.tag));
  }

  /** With its base, since a later one may have what others have saved, and this tree lacks that. */
  remember() {
    this.history = [...this.history.slice(-30), {base: this.base, tree: JSON.stringify(this.tree)}];
  }

  undo() {
    const {base, tree} = this.history.pop();
    this.reset(base, JSON.parse(tree));
  }

  /** With the children that it must have, and each reference that can mean only one record. */
  create(tag) {
    const node = {tag, attrs: {}, children: []}, kind = this.forms[tag];
    for (const field of kind.fields.filter(field => field.is_required)) {
      const targets = this.targets(field);
      if (field.type === "ID") node.attrs[field.name] = tag;
      if (targets.length === 1) node.attrs[field.name] = targets[0].attrs.id;
    }
    node.children = kind.slots.filter(slot => slot.is_required).map(slot => this.create(slot.tags[0]));
    return node;
  }

  /** It gets new ids, and the references within it follow them. Those of two people never clash. */
  insert(parent, original) {
    const node = structuredClone(original), parts = [...this.walk(node)].map(({node}) => node), ids = new Map();
    for (const part of parts.filter(part => part.attrs.id)) {
      const id = `${part.tag.toLowerCase()}_${crypto.getRandomValues(new Uint32Array(1))[0].toString(36)}`;
      ids.set(part.attrs.id, id);
      part.attrs.id = id;
      delete part.attrs.lsid;
    }
    for (const part of parts) {
      part.key = newKey();
      for (const {name, refers_to} of this.kind(part).fields) {
        if (refers_to.length && ids.has(part.attrs[name])) part.attrs[name] = ids.get(part.attrs[name]);
      }
    }
    const place = child => this.kind(parent).slots.findIndex(slot => slot.tags.includes(child.tag));
    parent.children.push(node);
    parent.children.sort((one, other) => place(one) - place(other));
    return node;
  }

  /** `nodes` are those of the tree as it was sent, by their paths. */
  setFindings(findings, nodes) {
    this.findings = new Map();
    for (const finding of findings) {
      const node = nodes.get(finding.path.join());
      this.findings.set(node, [...this.findings.get(node) ?? [], finding]);
    }
  }

  byPath(node = this.tree, path = [], found = new Map()) {
    found.set(path.join(), node);
    node.children.forEach((child, at) => this.byPath(child, [...path, at], found));
    return found;
  }
}
