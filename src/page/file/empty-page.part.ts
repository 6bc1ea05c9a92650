/** The page without an input. The build makes it from src/page, and puts it in the place of this file. */
export default function emptyPage(): string {
  throw new Error('the page is made by the build');
}
