// The types of `fetch`, for the code that is checked without those of Node.js or a browser.

declare var fetch: typeof import('./modules/fetch.ts').fetch;
declare var Headers: typeof import('./modules/fetch.ts').Headers;
declare var Request: typeof import('./modules/fetch.ts').Request;
declare var Response: typeof import('./modules/fetch.ts').Response;
type Headers = import('./fetch/headers.ts').Headers;
type Request = import('./fetch/request.ts').Request;
type Response = import('./fetch/response.ts').Response;
type BodyInit = import('./fetch/body.ts').BodyInit;
type HeadersInit = import('./fetch/headers.ts').HeadersInit;
type RequestInit = import('./fetch/request.ts').RequestInit;
type ResponseInit = import('./fetch/response.ts').ResponseInit;
type RequestInfo = import('./fetch/request.ts').RequestInfo;
