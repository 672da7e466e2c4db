// esbuild makes a string of a file that is imported `with { type: 'text' }`.

declare module '*/README.md' {
  const content: string;
  export default content;
}

declare module '*/.gitignore' {
  const content: string;
  export default content;
}
